// Package atomicfile replaces files so that a reader, or a crash, meets either
// the old content or the whole of the new.
package atomicfile

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

const draftPrefix = ".liepulse-draft-"

// Write replaces the file at path with what write produces. On any error the
// old file stays. A symbolic link is followed, and an old file's permissions are kept.
func Write(path string, write func(io.Writer) error) error {
	var b Batch
	b.Add(path, write)
	return b.Commit()
}

// DraftBeside returns an unused, hidden path in the same folder as path.
func DraftBeside(path string) string {
	return filepath.Join(filepath.Dir(path), draftPrefix+rand.Text())
}

// IsDraft reports whether a file's name is that of an unfinished replacement,
// which a killed process may leave behind.
func IsDraft(name string) bool { return strings.HasPrefix(name, draftPrefix) }

// Batch replaces several files only if all of them could be written, so a full
// disk leaves a set of files that belong together. The zero value is empty.
// Every batch must end with Commit.
type Batch struct {
	drafts []draft
	err    error
}

type draft struct {
	temporary, path string
	// durable delivers the outcome of flushing the file to disk, which overlaps the writing of the next.
	durable chan error
}

// Add writes the new content of path beside it. Commit reports any error.
func (b *Batch) Add(path string, write func(io.Writer) error) {
	if b.err != nil {
		return
	}
	if err := b.add(path, write); err != nil {
		b.err = named(path, err)
	}
}

func (b *Batch) add(path string, write func(io.Writer) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	old, err := os.Stat(path)
	replacing := err == nil
	if replacing && !old.Mode().IsRegular() {
		return &fs.PathError{Err: errors.New("it is not an ordinary file")}
	}
	// Not os.CreateTemp: its mode 0600 would hide results from the user's group.
	temporary := DraftBeside(path)
	f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	d := draft{temporary, path, make(chan error, 1)}
	b.drafts = append(b.drafts, d)
	if replacing {
		_ = f.Chmod(old.Mode().Perm()) // some file systems have no permissions
	}
	w := bufio.NewWriterSize(f, 1<<16)
	err = write(w)
	if err == nil {
		err = w.Flush()
	}
	go func() { d.durable <- cmp.Or(f.Sync(), f.Close()) }()
	return err
}

// Commit puts the files in place, in the order in which they were added.
func (b *Batch) Commit() error {
	err := b.err
	for _, d := range b.drafts {
		err = cmp.Or(err, named(d.path, <-d.durable))
	}
	for _, d := range b.drafts {
		if err == nil {
			err = named(d.path, os.Rename(d.temporary, d.path))
		}
		if err != nil {
			_ = os.Remove(d.temporary)
		}
	}
	*b = Batch{}
	return err
}

// named makes a file system's error speak of path rather than of its draft.
func named(path string, err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok && (e.Path == "" || IsDraft(filepath.Base(e.Path))) {
		return &fs.PathError{Op: "cannot write", Path: path, Err: e.Err}
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return &fs.PathError{Op: "cannot write", Path: path, Err: e.Err}
	}
	return err
}
