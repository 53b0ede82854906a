package parquet

import (
	"cmp"
	"context"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// keyValue is a folder such as year=2024, which Hive's layout has in place of a column.
type keyValue struct{ name, value string }

func pathKeys(path string) (keys []keyValue) {
	for folder := range strings.SplitSeq(filepath.ToSlash(filepath.Dir(path)), "/") {
		name, value, found := strings.Cut(folder, "=")
		if plain, err := url.PathUnescape(value); err == nil {
			value = plain
		}
		if value == "__HIVE_DEFAULT_PARTITION__" || value == "NULL" {
			value = ""
		}
		if found && name != "" {
			keys = append(keys, keyValue{name, value})
		}
	}
	return keys
}

// VaryingKeys returns those whose values differ among some paths.
func VaryingKeys(paths []string) (names []string) {
	seen := map[string]string{}
	for _, path := range paths {
		for _, key := range pathKeys(path) {
			if value, known := seen[key.name]; known && value != key.value && !slices.Contains(names, key.name) {
				names = append(names, key.name)
			}
			seen[key.name] = key.value
		}
	}
	return names
}

// part is a file's own columns, and then those of its path.
type part struct {
	*reader
	names  []string
	values []string
}

func newPart(p *reader, keys []keyValue) *part {
	own := &part{reader: p, names: p.names()}
	for _, key := range keys {
		if !slices.Contains(own.names, key.name) {
			own.names, own.values = append(own.names, key.name), append(own.values, key.value)
		}
	}
	return own
}

func (p *part) Read(ctx context.Context, columns []*sheet.Column) (*sheet.Table, error) {
	t, fields := &sheet.Table{Columns: columns, FirstLine: p.first + 1}, make([]int, len(columns))
	for k, c := range columns {
		fields[k] = c.Field
	}
	count := p.PartRows(p.rows-p.first, len(columns))
	if err := p.Reserve(count, len(columns)); err != nil {
		return nil, err
	}
	return t, p.add(ctx, t, fields, count, count)
}

// add appends so many rows to a table that will have a total. A field of -1 has no values.
// It takes memory as the values come, since the number of rows in the footer may be false.
func (p *part) add(ctx context.Context, t *sheet.Table, fields []int, count, total int) error {
	const cellsAtOnce = 1 << 18
	for end := p.first + count; p.first < end; {
		rows := min(max(cellsAtOnce/max(len(fields), 1), 1), end-p.first)
		from := t.Extend(rows, float64(len(t.Present)+rows)/float64(total))
		for k, field := range fields {
			if field < 0 || field >= len(p.fields) {
				p.repeat(field, t, k, from)
			} else if err := p.fill(ctx, field, t, k, from); err != nil {
				return err
			}
		}
		p.first += rows
	}
	return nil
}

// repeat fills in the value of a key. That has no type, so it is a number if it spells one.
func (p *part) repeat(field int, t *sheet.Table, k, from int) {
	c, cell := t.Columns[k], sheet.Missing
	if field >= 0 && p.values[field-len(p.fields)] != "" {
		word := p.values[field-len(p.fields)]
		number, ok := text.Plain([]byte(word), '.')
		cell = number
		if !ok || c.AsText || !(-sheet.MaxMagnitude <= number && number <= sheet.MaxMagnitude) {
			cell = c.Word(string(sheet.Normalise(word)))
		}
	} else {
		c.Missing += len(t.Present) - from
	}
	for i := from; i < len(t.Present); i++ {
		t.Row(i)[k] = cell
	}
}

// folder is the Parquet files below a path, as one table. It has one open at a time.
type folder struct {
	*sheet.File
	names       []string
	paths       []string // yet to be opened
	first, rows int

	current *part
}

// OpenFolder reads the footers. The table has every column that any file has.
func OpenFolder(ctx context.Context, f *sheet.File) (*sheet.Sheet, error) {
	paths, err := listParts(f.Source.Path)
	if err != nil {
		return nil, err
	}
	all, known := &folder{File: f, paths: paths}, map[string]bool{}
	f.Unit = "row"
	f.OnRewind(all.closePart)
	for _, path := range paths {
		if err := cmp.Or(ctx.Err(), all.openPart(path)); err != nil {
			return nil, err
		}
		all.rows += all.current.rows
		for _, name := range all.current.names {
			if !known[name] {
				all.names, known[name] = append(all.names, name), true
			}
		}
	}
	all.closePart()
	return &sheet.Sheet{Reader: all, Names: all.names}, f.CheckWidth(len(all.names))
}

// listParts passes over hidden files, those such as _SUCCESS, and any that are not Parquet.
func listParts(root string) (paths []string, err error) {
	err = fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		path := filepath.Join(root, name)
		switch {
		case err != nil:
			return text.Failure(path, err)
		case entry.Name() == "_delta_log" || entry.Name() == ".hoodie" || strings.HasSuffix(name, ".metadata.json"):
			return text.Errorf(root, 0, "", "this is a Delta, Hudi or Iceberg table, whose files may hold rows that "+
				"were deleted: export it as plain Parquet")
		case name != "." && strings.ContainsAny(entry.Name()[:1], "._") && !strings.Contains(entry.Name(), "="):
			if entry.IsDir() {
				return fs.SkipDir
			}
		case !entry.IsDir() && (strings.HasSuffix(name, ".parquet") || startsAsParquet(path)):
			paths = append(paths, path)
		}
		return nil
	})
	if err == nil && len(paths) == 0 {
		err = text.Errorf(root, 0, "", "it is a directory without Parquet files: name the files to read")
	}
	return paths, err
}

func startsAsParquet(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	start, _ := text.Load(path, nil, func(source *text.Source) ([]byte, error) {
		return io.ReadAll(io.LimitReader(source.Content(), 8))
	})
	return Is(start)
}

func (f *folder) openPart(path string) error {
	f.closePart()
	source, err := text.Open(path)
	if err != nil {
		return err
	}
	p, err := open(&sheet.File{Options: f.Options, Source: source}, source.Content())
	if err != nil {
		source.Close()
		return err
	}
	f.current = newPart(p, pathKeys(strings.TrimPrefix(path, filepath.Clean(f.Source.Path)+string(filepath.Separator))))
	return nil
}

func (f *folder) closePart() {
	if f.current != nil {
		f.current.Source.Close()
		f.current = nil
	}
}

func (f *folder) Done() bool { return f.first >= f.rows }

func (f *folder) Read(ctx context.Context, columns []*sheet.Column) (*sheet.Table, error) {
	t, count := &sheet.Table{Columns: columns, FirstLine: f.first + 1}, f.PartRows(f.rows-f.first, len(columns))
	if err := f.Reserve(count, len(columns)); err != nil {
		return nil, err
	}
	for len(t.Present) < count {
		if f.current == nil || f.current.Done() {
			if len(f.paths) == 0 {
				return nil, f.Errorf(0, "", "the files changed while they were read")
			}
			if err := f.openPart(f.paths[0]); err != nil {
				return nil, err
			}
			f.paths = f.paths[1:]
		}
		finder, fields := text.NewFinder(f.current.names), make([]int, len(columns))
		for k, c := range columns {
			fields[k] = finder.Find(f.names[c.Field])
		}
		if err := f.current.add(ctx, t, fields, min(count-len(t.Present), f.current.rows-f.current.first), count); err != nil {
			return nil, err
		}
	}
	f.first += count
	return t, nil
}
