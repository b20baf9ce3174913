package tui

import (
	"testing"

	"github.com/liepulse/liepulse/model"
)

func TestAPairShowsMagnitudeAndPhaseAndARunItsParameters(t *testing.T) {
	s := finished("drag", func(*model.Options) {})()
	u := showSnapshot(t, s, 80, 24).see(`\|d\| `, `phase .* -1\.0`, `A = 67\.3\d* MHz`, `detuning = 2\.\d+ MHz`)
	u.press("2 z").see(`\|d\| [0-9.]+ +phase -1\.1`)
	showSnapshot(t, ghzRun(), 80, 24).see("2 Pulses", "!phase")
}

func TestFiguresWithoutNoiseSaySo(t *testing.T) {
	s := finished("transmon", func(o *model.Options) { o.MaxEvaluations = 60 })()
	showSnapshot(t, s, 160, 48).see(`nominal dense +\d`, `nominal leak +\d`, `nominal \+1 lvl +\d`, `!dense 1-F`,
		`4 of 4, without noise`, `Noiseless J against alpha`).press("4 z").see(`gate on +the lowest two levels`)
	showSnapshot(t, s, 80, 24).press("4 j j j").see(`nom\.dense \d`, `nom\. leak \d`)
}
