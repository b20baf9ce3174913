package tui

import (
	"testing"

	"github.com/liepulse/liepulse/model"
)

func TestAPairShowsMagnitudeAndPhaseAndARunItsParameters(t *testing.T) {
	s := finished("drag", func(*model.Options) {})()
	u := showSnapshot(t, s, 80, 24).see(`\|z\| `, `phase .* -1\.0`, `A = 67\.3\d* MHz`, `detuning = 2\.\d+ MHz`)
	u.press("2 z").see(`\|z\| [0-9.]+ +phase -1\.1`)
	showSnapshot(t, ghzRun(), 80, 24).see("2 Pulses", "!phase")
}
