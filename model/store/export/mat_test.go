package export_test

import (
	"bytes"
	"testing"
)

func TestMATNamesAreWhole(t *testing.T) {
	// Each is the array's size, an empty name, and the characters with their type and length.
	const noName = "\x01\x00\x00\x00\x00\x00\x00\x00"
	for name, want := range map[string]string{
		"Ω": "\x01\x00\x00\x00\x02\x00\x00\x00" + noName + "\x11\x00\x00\x00\x04\x00\x00\x00" + "\xa9\x03" + "1\x00",
		"𝛀": "\x01\x00\x00\x00\x02\x00\x00\x00" + noName + "\x12\x00\x00\x00\x08\x00\x00\x00" + "\xc0\xd6\x01\x00" +
			"1\x00\x00\x00",
	} {
		if _, content := write(t, "p.mat", snapshot(t, "ghz", "n=3", "control.f.name="+name)); !bytes.Contains(content,
			[]byte(want)) {
			t.Errorf("the file lacks the name %s1", name)
		}
	}
}
