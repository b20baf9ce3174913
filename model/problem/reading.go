package problem

import (
	"cmp"
	"fmt"

	"github.com/liepulse/liepulse/physics"
)

// Reading is another way to read a problem or a pulse, which its text does not rule out.
type Reading struct {
	// Subject is the key or the file. Taken and Other say how it was read and how else it could be, after "as".
	Subject, Taken, Other string
	// Choice tells the user how to choose between them.
	Choice string
	// Warning is the note that tells of the doubt without figures. It is empty if there is no such note.
	Warning string

	Problem *Problem
	// Pulse has no bins if it is the same in both readings.
	Pulse physics.Pulse
}

// A doubt is a Reading whose problem is made only when it is asked for.
type doubt struct {
	Reading
	// overrides choose it.
	overrides []string
}

// doubt records another reading, with its warning.
func (v *evaluator) doubt(r Reading, overrides ...string) {
	if r.Warning == "" {
		r.Warning = fmt.Sprintf("%s%s was read as %s, and could be meant as %s; %s",
			WarningPrefix, r.Subject, r.Taken, r.Other, r.Choice)
	}
	v.notef("%s", r.Warning)
	v.doubts = append(v.doubts, doubt{r, overrides})
	v.advice = append(v.advice, Advice{"read " + r.Subject + " the other way", overrides})
}

// OtherReadings returns the other ways to read the problem, and the file of a pulse for it unless that is nil.
// Each differs in one respect from what Load and Match give.
func (p *Problem) OtherReadings(f *PulseFile) []Reading {
	var readings []Reading
	for _, d := range cmp.Or(p.source, &source{}).readings {
		if q, err := p.With(d.overrides...); err == nil {
			d.Problem = q
			readings = append(readings, d.Reading)
		}
	}
	if f != nil {
		readings = append(readings, p.otherSamples(f)...)
		readings = append(readings, p.unconverted(f)...)
	}
	return readings
}

// Advice returns the settings that the problem's notes propose. Callers only read the slice.
func (p *Problem) Advice() []Advice { return cmp.Or(p.source, &source{}).advised }
