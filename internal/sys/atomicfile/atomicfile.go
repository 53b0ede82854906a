// Package atomicfile writes a file so that it is either whole or as it was.
package atomicfile

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Write fills a temporary file beside path, flushes it to disk, and renames it. A link is followed, even one that
// dangles. A device, a pipe and an open descriptor are written in place, and "-" is standard output.
func Write(path string, fill func(io.Writer) error) error {
	return describe(path, write(path, fill))
}

func write(path string, fill func(io.Writer) error) error {
	target, info, err := resolve(path)
	if err != nil {
		return err
	}
	if open := standardStream(target, info); open != nil {
		return flush(open, fill)
	}
	if isInPlace(target, info) {
		file, err := os.OpenFile(target, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return err
		}
		return cmp.Or(flush(file, fill), file.Close())
	}

	file, err := createBeside(target)
	if err != nil {
		return err
	}
	if info != nil {
		_ = file.Chmod(info.Mode().Perm()) // some file systems have no modes
	}
	err = cmp.Or(flush(file, fill), file.Sync(), file.Close())
	if err == nil {
		err = os.Rename(file.Name(), target)
	}
	if err != nil {
		_ = os.Remove(file.Name()) // the first error is the one to report
		return err
	}
	if folder, err := os.Open(filepath.Dir(target)); err == nil { // else a crash could undo the rename
		_, _ = folder.Sync(), folder.Close() // some systems cannot sync a folder
	}
	return nil
}

// Check reports whether Write could create path, so that a long run need not
// find that out at its end.
func Check(path string) error {
	target, info, err := resolve(path)
	if err != nil || standardStream(target, info) != nil || isInPlace(target, info) {
		return describe(path, err)
	}
	file, err := createBeside(target)
	if err == nil {
		err = cmp.Or(file.Close(), os.Remove(file.Name()))
	}
	return describe(path, err)
}

// resolve follows links, but not that of a descriptor. The info is nil if there is no such file yet.
func resolve(path string) (target string, info fs.FileInfo, err error) {
	if path == "-" {
		return path, nil, nil
	}
	info, err = os.Stat(path) // which finds a loop of links
	switch {
	case errors.Is(err, fs.ErrNotExist) && !isDescriptor(path):
	case err != nil:
		return "", nil, err
	case info.IsDir():
		return "", nil, errors.New("it is a directory")
	}
	for !isDescriptor(path) {
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		if folder, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil && !filepath.IsAbs(next) {
			next = filepath.Join(folder, next)
		}
		path = next
	}
	return path, info, nil
}

func isDescriptor(path string) bool {
	folder := filepath.Dir(path)
	return folder == "/dev/fd" || strings.HasPrefix(folder, "/proc/") && filepath.Base(folder) == "fd"
}

func isInPlace(target string, info fs.FileInfo) bool {
	return isDescriptor(target) || info != nil && !info.Mode().IsRegular()
}

// standardStream returns standard output or error if that is open on the file. To open it again would lose its place.
func standardStream(target string, info fs.FileInfo) *os.File {
	if target == "-" {
		return os.Stdout
	}
	for _, stream := range []*os.File{os.Stdout, os.Stderr} {
		if own, err := stream.Stat(); err == nil && info != nil && os.SameFile(own, info) {
			return stream
		}
	}
	return nil
}

// createBeside is os.CreateTemp with the permissions of an ordinary new file.
func createBeside(path string) (*os.File, error) {
	name := filepath.Join(filepath.Dir(path), ".rsg-"+rand.Text()+".tmp")
	return os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

func flush(file *os.File, fill func(io.Writer) error) error {
	buffered := bufio.NewWriter(file)
	if err := fill(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

// describe names the user's path in place of the temporary one.
func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
