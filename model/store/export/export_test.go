package export_test

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/evolution"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store/export"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/progress"
	"github.com/liepulse/liepulse/presets"
)

// snapshot returns a preset with the pulse 0.5 + sin(1.3 bin + 0.7 control).
func snapshot(t *testing.T, preset string, overrides ...string) *model.Snapshot {
	t.Helper()
	source, _ := presets.Source(preset)
	p, err := problem.Parse(preset, source, overrides)
	if err != nil {
		t.Fatal(err)
	}
	s := &model.Snapshot{
		Problem: p, Pulse: physics.NewPulse(p.Pulse.Duration, p.Pulse.Bins, len(p.Controls)), Tolerance: 1e-6,
	}
	for l := range s.Pulse.Bins() {
		for k := range p.Controls {
			s.Pulse.Row(l)[k] = 0.5 + math.Sin(1.3*float64(l)+0.7*float64(k))
		}
	}
	for e := range 40 {
		s.History = append(s.History, model.Record{
			Evaluation: e + 1, Infidelity: math.Exp(math.Sin(float64(e)) - 0.35*float64(e)),
		})
	}
	return s
}

// Text that would break out of a script, a drawing or a formula if it were not kept as text.
const (
	awkwardTitle = "\"\"\"; raise SystemExit(7) # </text><script> & $\\frac{Ω\n\x1b[31m é 😀 {x}"
	awkwardName  = `Ω'",)\<é>`
)

func awkward(t *testing.T) *model.Snapshot {
	t.Helper()
	s := snapshot(t, "ghz", "n=3", "control.w.name="+awkwardName)
	s.Problem.Title = awkwardTitle
	return s
}

func write(t *testing.T, name string, s *model.Snapshot, controls ...string) (path string, content []byte) {
	t.Helper()
	path = filepath.Join(t.TempDir(), name)
	if err := export.Write(path, s, controls...); err != nil {
		t.Fatal(err)
	}
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return path, content
}

// npzArray returns the header and the numbers of an array in an .npz file.
func npzArray(t *testing.T, content []byte, name string) (header string, values []float64) {
	t.Helper()
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		t.Fatal(err)
	}
	data, err := fs.ReadFile(archive, name+".npy")
	if err != nil {
		t.Fatal(err)
	}
	start := 10 + int(binary.LittleEndian.Uint16(data[8:]))
	values = make([]float64, (len(data)-start)/8)
	if _, err := binary.Decode(data[start:], binary.LittleEndian, values); err != nil || start%64 != 0 {
		t.Fatalf("%s begins at byte %d: %v", name, start, err)
	}
	return string(data[10:start]), values
}

func TestNPZReadsBack(t *testing.T) {
	s := snapshot(t, "ghz", "n=3")
	_, content := write(t, "PULSE.NPZ", s)
	if _, got := npzArray(t, content, "times"); !slices.Equal(got, s.Pulse.Times) {
		t.Errorf("got the times %v", got)
	}
	header, got := npzArray(t, content, "amplitudes")
	if !slices.Equal(got, s.Pulse.Amplitudes) || !strings.Contains(header, fmt.Sprintf("(%d, 5)", s.Pulse.Bins())) {
		t.Errorf("got %s %v", header, got)
	}
}

// svgText returns the texts of a drawing, which must be well-formed.
func svgText(t *testing.T, svg []byte) []string {
	t.Helper()
	var texts []string
	for d := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return texts
		}
		if err != nil {
			t.Fatal(err)
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "script" {
			t.Error("the drawing has a script")
		}
		if data, ok := token.(xml.CharData); ok {
			texts = append(texts, string(data))
		}
	}
}

func TestFigureHasLabelsAndKeepsTextAsText(t *testing.T) {
	_, svg := write(t, "f.svg", awkward(t), "f2", awkwardName+"3")
	texts := svgText(t, svg)
	for _, want := range []string{"evaluation", "infidelity J", "time", "amplitude", "f2",
		awkwardName + "3", problem.Printable(awkwardTitle)} {
		if !slices.Contains(texts, want) {
			t.Errorf("the figure lacks the text %q", want)
		}
	}
	if bytes.Contains(svg, []byte("image/jpg")) || !bytes.Contains(svg, []byte("sans-serif")) {
		t.Error("the images' type or the font's fallback was not mended")
	}
	if _, pdf := write(t, "f.pdf", awkward(t)); !bytes.HasPrefix(pdf, []byte("%PDF-")) ||
		!bytes.Contains(pdf, []byte("%%EOF")) {
		t.Error("the PDF is not whole")
	}
}

func TestHeatMapIsTheRightWayUp(t *testing.T) {
	s := snapshot(t, "ghz", "n=2", "pulse.bins=2")
	s.Pulse.Amplitudes = []float64{1, 1, -1, -1, -1, -1, -1, -1}
	for extension, renderer := range map[string][]string{
		".png": nil, ".svg": {"rsvg-convert"}, ".pdf": {"pdftoppm", "-png", "-r", "50"},
	} {
		t.Run(extension, func(t *testing.T) {
			path, content := write(t, "f"+extension, s)
			if renderer != nil {
				if _, err := exec.LookPath(renderer[0]); err != nil && !toolsRequired() {
					t.Skip(err)
				}
				var err error
				content, err = exec.CommandContext(t.Context(), renderer[0], append(renderer[1:], path)...).Output()
				if err != nil {
					t.Fatal(err)
				}
			}
			img, err := png.Decode(bytes.NewReader(content))
			if err != nil {
				t.Fatal(err)
			}
			size := img.Bounds().Size()
			for _, c := range []struct {
				x, y float64
				red  bool
			}{{0.25, 0.62, true}, {0.25, 0.85, false}, {0.7, 0.62, false}, {0.89, 0.6, true}} {
				if r, _, b, _ := img.At(int(c.x*float64(size.X)), int(c.y*float64(size.Y))).RGBA(); r > b != c.red ||
					r == b {
					t.Errorf("at (%g, %g) red is %d and blue %d", c.x, c.y, r, b)
				}
			}
		})
	}
}

func toolsRequired() bool { return os.Getenv("LIEPULSE_REQUIRE_TOOLS") == "1" }

func TestFigureOfExtremeRuns(t *testing.T) {
	for name, change := range map[string]func(*model.Snapshot){
		"no history": func(s *model.Snapshot) { s.History, s.Tolerance = nil, 0 },
		"exact":      func(s *model.Snapshot) { s.History = []model.Record{{Evaluation: 1}} },
		"not numbers": func(s *model.Snapshot) {
			s.History[1].Infidelity, s.History[2].Infidelity = math.NaN(), math.Inf(1)
		},
		"zero pulse": func(s *model.Snapshot) { clear(s.Pulse.Amplitudes) },
		"huge":       func(s *model.Snapshot) { s.Pulse.Amplitudes[0], s.Pulse.Amplitudes[4] = 1e308, -1e308 },
		"one bin":    func(s *model.Snapshot) { s.Pulse = physics.NewPulse(1e-9, 1, 4) },
	} {
		s := snapshot(t, "ghz", "n=2")
		change(s)
		_, svg := write(t, "f.svg", s)
		for line := range strings.Lines(string(svg)) {
			if !strings.HasPrefix(line, "<image") && (strings.Contains(line, "NaN") || strings.Contains(line, "Inf")) {
				t.Errorf("%s: %.100s", name, line)
			}
		}
	}
}

func TestBadRequestsLeaveTheFileAlone(t *testing.T) {
	s := snapshot(t, "ghz", "n=3")
	for _, c := range []struct {
		name     string
		snapshot *model.Snapshot
		controls []string
		want     string
	}{
		{"old.csv", s, nil, "does not end in a format"},
		{"old.npz", &model.Snapshot{Problem: s.Problem}, nil, "no pulse"},
		{"old.npz", s, []string{"f1"}, "only a figure"},
		{"old.png", s, []string{"f9"}, `no control named "f9"`},
		{"old.png", s, slices.Repeat([]string{"f1"}, 7), "at most 6"},
	} {
		path := filepath.Join(t.TempDir(), c.name)
		if err := os.WriteFile(path, []byte("old"), 0o600); err != nil {
			t.Fatal(err)
		}
		err := export.Write(path, c.snapshot, c.controls...)
		if _, ok := errors.AsType[*problem.Error](err); !ok || !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s: got %v, want %q", c.name, err, c.want)
		}
		if content, _ := os.ReadFile(path); string(content) != "old" {
			t.Errorf("%s was changed", c.name)
		}
	}
}

func TestWritingReportsItsProgress(t *testing.T) {
	s := awkward(t)
	table := &evolution.Table{Times: []float64{0, 1}, Names: []string{"Z1"}, Values: [][]float64{{1}, {0}}}
	for _, name := range []string{"pulse.npz", "pulse.mat", "pulse.py", "table.csv", "table.npz"} {
		ctx, watcher := progress.Watch(t.Context())
		ctx, path := progress.Plan(ctx, "writing", 0), filepath.Join(t.TempDir(), name)
		var err error
		if strings.HasPrefix(name, "table") {
			err = export.WriteTableContext(ctx, path, s.Problem, table)
		} else {
			err = export.WriteContext(ctx, path, s)
		}
		if _, done, _ := watcher.State(); err != nil || math.Abs(done-1) > 1e-9 {
			t.Errorf("%s: %g is reported as done, with the error %v", name, done, err)
		}
	}
}
