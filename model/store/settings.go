package store

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/liepulse/liepulse/model/problem"
)

// Settings returns what decides a folder's pulse: the keys of its problem, and then the flags that it keeps, such as
// --tol. Unlike Options it evaluates nothing, so it is quick for any problem.
func Settings(dir string) ([]problem.Setting, error) {
	text, err := os.ReadFile(filepath.Join(dir, problemFile))
	if err != nil {
		return nil, err
	}
	settings, err := problem.Settings(text)
	if err != nil {
		return nil, err
	}
	o := readState(dir).Options
	return append(settings,
		problem.Setting{Key: "--tol", Value: fmt.Sprint(o.Tolerance)},
		problem.Setting{Key: "--seed", Value: fmt.Sprint(o.Seed)},
		problem.Setting{Key: "--engine", Value: string(o.Engine)},
		problem.Setting{Key: "--plan", Value: string(o.Plan)},
		problem.Setting{Key: "--shortest", Value: fmt.Sprint(o.Shortest)},
		problem.Setting{Key: "--smooth", Value: string(o.Smooth)},
	), nil
}
