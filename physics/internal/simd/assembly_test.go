package simd

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

// avo hands out the registers of AVX-512 when the first sixteen run short. The
// result passes every other test on a processor that has them.
func TestAVX2KernelsUseOnlyAVX2Registers(t *testing.T) {
	source, err := os.ReadFile("kernels_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	wide := regexp.MustCompile(`\b(Z\d+|K\d|[XY](1[6-9]|[23]\d))\b`)
	checked := 0
	for function := range strings.SplitSeq(string(source), "TEXT ·") {
		if name, _, _ := strings.Cut(function, "("); strings.HasSuffix(name, "AVX2") {
			checked++
			if register := wide.FindString(function); register != "" {
				t.Errorf("%s uses %s", name, register)
			}
		}
	}
	if checked == 0 {
		t.Error("found no AVX2 kernel")
	}
}
