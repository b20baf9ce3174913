package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	got, err := os.ReadFile(path)
	must(t, err)
	if string(got) != want {
		t.Errorf("%s holds %q, want %q", path, got, want)
	}
}

func TestFailedBatchChangesNothing(t *testing.T) {
	dir := t.TempDir()
	first := filepath.Join(dir, "first")
	must(t, Write(first, text("old")))

	failure := errors.New("half-way")
	var b Batch
	b.Add(first, text("new"))
	b.Add(filepath.Join(dir, "second"), func(io.Writer) error { return failure })
	if err := b.Commit(); !errors.Is(err, failure) {
		t.Fatalf("got %v, want the writer's error", err)
	}
	wantContent(t, first, "old")
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("the folder holds %v, want only the first file", entries)
	}
}

func TestLinkAndPermissionsSurvive(t *testing.T) {
	dir := t.TempDir()
	file, link := filepath.Join(dir, "file"), filepath.Join(dir, "link")
	must(t, os.WriteFile(file, []byte("old"), 0o600))
	must(t, os.Symlink(file, link))
	must(t, Write(link, text("new")))
	wantContent(t, file, "new")
	info, err := os.Stat(file)
	must(t, err)
	if info.Mode().Perm() != 0o600 {
		t.Errorf("the mode became %v", info.Mode())
	}
}

func TestErrorsNameTheFile(t *testing.T) {
	dir := t.TempDir()
	missing := filepath.Join(dir, "absent", "file")
	err := Write(missing, text(""))
	if !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), missing) {
		t.Errorf("in a missing folder: %v", err)
	}
	if err := Write(dir, text("")); err == nil || !strings.Contains(err.Error(), "not an ordinary file") {
		t.Errorf("over a folder: %v", err)
	}
}
