package export

import (
	"context"
	"encoding/csv"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/evolution"
	"github.com/liepulse/liepulse/model/internal/atomicfile"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store/export/internal/figure"
)

// TableFormats returns the extensions that WriteTable knows, each with its dot.
func TableFormats() []string { return []string{".csv", ".npz", ".png", ".svg", ".pdf"} }

// CheckTablePath returns a *problem.Error unless a path ends in one of the TableFormats.
func CheckTablePath(path string) error {
	if slices.Contains(TableFormats(), strings.ToLower(filepath.Ext(path))) {
		return nil
	}
	return &problem.Error{File: path, Cause: "the name does not end in a format of observe",
		Hint: "the formats are " + strings.Join(TableFormats(), ", ")}
}

// WriteTable writes values along a pulse of a problem in the format of the path's extension.
// An existing file is replaced only by a complete one.
func WriteTable(path string, p *problem.Problem, t *evolution.Table) error {
	return WriteTableContext(context.Background(), path, p, t)
}

// WriteTableContext is WriteTable for work whose progress may be watched.
func WriteTableContext(ctx context.Context, path string, p *problem.Problem, t *evolution.Table) error {
	if err := CheckTablePath(path); err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		switch extension := strings.ToLower(filepath.Ext(path)); extension {
		case ".csv":
			return writeCSV(ctx, w, t)
		case ".npz":
			return writeArrays(ctx, w, list("times", 1, t.Times), texts("names", t.Names),
				matrix("values", len(t.Names), slices.Concat(t.Values...)))
		default:
			return figure.WriteTable(w, extension, p, t)
		}
	})
}

// WriteCSV writes a table with a first column t, and numbers that read back exactly.
func WriteCSV(w io.Writer, t *evolution.Table) error { return writeCSV(context.Background(), w, t) }

func writeCSV(ctx context.Context, w io.Writer, t *evolution.Table) error {
	out, row := csv.NewWriter(w), []string{"t"}
	for _, name := range t.Names {
		row = append(row, heading(name))
	}
	// The writer keeps its first error.
	_ = out.Write(row)
	for i, values := range reported(ctx, t.Values) {
		for k, x := range append([]float64{t.Times[i]}, values...) {
			row[k] = strconv.FormatFloat(x+0, 'g', -1, 64)
		}
		_ = out.Write(row)
	}
	out.Flush()
	return out.Error()
}

// heading puts a name in brackets if a spreadsheet would take it for a formula or a number, or a script for the time.
func heading(name string) string {
	_, notNumber := strconv.ParseFloat(name, 64)
	if notNumber == nil || name == "t" || strings.IndexAny(name, "=+-@") == 0 {
		name = "(" + name + ")"
	}
	return problem.Printable(name)
}
