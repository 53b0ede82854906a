package format

import (
	"archive/zip"
	"bytes"
	"context"
	"path"
	"slices"
	"strings"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/format/xlsx"
)

func isZip(magic []byte) bool { return bytes.HasPrefix(magic, []byte("PK\x03\x04")) }

// unzip replaces the source by a workbook's sheet, or else by the archive's one table.
func unzip(ctx context.Context, f *sheet.File, stream *text.Stream) error {
	const maxDepth = 3 // an archive can hold itself
	content, err := f.Content(stream)
	if err != nil {
		return err
	}
	archive, err := zip.NewReader(content, content.Size())
	if err != nil {
		return f.Damaged("workbook or zip archive", err)
	}
	has := func(name string) bool {
		return slices.ContainsFunc(archive.File, func(member *zip.File) bool { return member.Name == name })
	}
	switch {
	case f.Depth() > maxDepth:
		return f.Errorf(0, "", "these are archives within archives: unpack them")
	case xlsx.Is(archive):
		return xlsx.Unpack(ctx, f, archive)
	case has("mimetype") && has("content.xml"):
		return f.Errorf(0, "", "this is an OpenDocument (ods) file: save it as xlsx or CSV")
	case has("[Content_Types].xml") || has("Index/Document.iwa"):
		return f.Errorf(0, "", "this is an xlsb workbook, or another office document: save the table as xlsx or CSV")
	}
	member, err := onlyTable(f, archive)
	if err != nil {
		return err
	}
	if member.Flags&1 != 0 {
		return f.Errorf(0, "", "the zip archive is encrypted: unpack it")
	}
	r, err := member.Open()
	if err != nil {
		return f.Errorf(0, "", "the zip archive cannot be read (%v): unpack it", err)
	}
	unpacked, err := text.FromReader(f.Source.Name, r)
	if err == nil {
		f.Replace(unpacked)
	}
	return err
}

// onlyTable passes over what a system adds to an archive, and over its documents.
func onlyTable(f *sheet.File, archive *zip.Reader) (*zip.File, error) {
	var tables []*zip.File
	var names []string
	for _, member := range archive.File {
		name := strings.ToLower(path.Base(member.Name))
		stem, extension, _ := strings.Cut(name, ".")
		aside := stem == "" || strings.HasSuffix(member.Name, "/") || strings.HasPrefix(member.Name, "__MACOSX/") ||
			slices.Contains([]string{"readme", "license", "licence"}, stem) ||
			slices.Contains([]string{"md", "pdf", "html", "docx", "names"}, extension)
		if !aside {
			tables, names = append(tables, member), append(names, member.Name)
		}
	}
	if len(tables) == 0 {
		return nil, f.Errorf(0, "", "the zip archive holds no table")
	}
	if len(tables) > 1 {
		return nil, f.Errorf(0, "", "the zip archive holds several files (%s): unpack the one to read", text.List(names))
	}
	return tables[0], nil
}
