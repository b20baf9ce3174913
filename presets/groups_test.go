package presets_test

import (
	"slices"
	"testing"

	"github.com/liepulse/liepulse/presets"
)

func TestGroupsHaveEachPresetOnceAndThePapersFirst(t *testing.T) {
	groups := presets.Groups()
	want := []string{"cluster", "comb", "gate-c", "gate-d", "gate-g", "ghz", "ground-d", "hexagon"}
	if first := groups[0]; first.Heading != "The paper's" || !slices.Equal(first.Names, want) {
		t.Errorf("the first group is %v", first)
	}
	var all []string
	for _, g := range groups {
		all = append(all, g.Names...)
	}
	slices.Sort(all)
	if !slices.Equal(all, presets.Names()) {
		t.Errorf("the groups have %v, want %v", all, presets.Names())
	}
}
