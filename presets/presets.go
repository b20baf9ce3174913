// Package presets holds the problem files that come with liepulse.
package presets

import (
	"embed"
	"io/fs"
	"slices"
	"strings"
)

//go:embed *.toml
var files embed.FS

const extension = ".toml"

// Names returns the names of the presets in alphabetical order.
func Names() []string {
	entries, _ := fs.ReadDir(files, ".") // an embedded folder can always be read
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = strings.TrimSuffix(e.Name(), extension)
	}
	slices.Sort(names) // the files have another order where one name begins with another
	return names
}

// Source returns a preset's problem file, and whether there is such a preset.
func Source(name string) ([]byte, bool) {
	source, err := files.ReadFile(name + extension)
	return source, err == nil
}
