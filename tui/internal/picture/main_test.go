package main

import (
	"encoding/xml"
	"strings"
	"testing"
)

func TestPictureIsXMLWithTheTextAndColours(t *testing.T) {
	svg := dark.picture("\x1b[1;36ma<b\x1b[0m &c\n╭─\x1b[48;5;160m ⠁▄\x1b[49m\n")
	var parsed struct {
		Width int      `xml:"width,attr"`
		Words []string `xml:"g>text"`
	}
	if err := xml.Unmarshal([]byte(svg), &parsed); err != nil {
		t.Fatal(err)
	}
	if got := strings.Join(parsed.Words, " "); got != "a<b &c" || parsed.Width != 6*cellWidth+2*margin {
		t.Errorf("words %q, width %d", got, parsed.Width)
	}
	for _, want := range []string{dark.colours[6] + `" font-weight="bold"`, "#d70000", rectangle(32, 24, 8, 8)} {
		if !strings.Contains(svg, want) {
			t.Errorf("no %s in\n%s", want, svg)
		}
	}
}
