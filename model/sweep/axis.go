package sweep

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem"
)

// maxRuns is the most runs in one sweep.
const maxRuns = 100_000

// The keys that a sweep treats specially.
const (
	seedKey = "seed"
	sizeKey = "n"
)

// axis is one --vary: a key as --set takes it, or the seed, and its values as text.
type axis struct {
	Key    string   `json:"key"`
	Values []string `json:"values"`
}

// parseAxis reads KEY=ITEM,ITEM,... where an item is a value, FIRST:LAST or FIRST:LAST:STEP.
func parseAxis(text string) (axis, error) {
	bad := func(format string, args ...any) (axis, error) {
		return axis{}, &problem.Error{
			Cause: fmt.Sprintf("--vary %q: ", text) + fmt.Sprintf(format, args...),
			Hint:  "write a range as n=5:50:5 (first:last:step), or a list as g=0.9,1,1.1",
		}
	}
	key, list, ok := strings.Cut(text, "=")
	a := axis{Key: strings.TrimSpace(key)}
	if !ok || a.Key == "" {
		return bad("it must be KEY=VALUES")
	}
	seen := map[string]bool{}
	for _, item := range splitOutsideBrackets(list, ',') {
		values, err := expand(item)
		if err != nil {
			return bad("%v", err)
		}
		for _, value := range values {
			if _, err := strconv.ParseUint(value, 10, 64); a.Key == seedKey && err != nil {
				return bad("the seed %q is not a whole number, 0 or more", value)
			}
			if !seen[value] {
				seen[value] = true
				a.Values = append(a.Values, value)
			}
		}
		if len(a.Values) > maxRuns {
			return bad("it has more than %d values", maxRuns)
		}
	}
	return a, nil
}

// splitOutsideBrackets leaves alone the separators in brackets and quotes, as in [0, 1] or sum(j=1..n, Z[j]).
func splitOutsideBrackets(text string, separator rune) []string {
	var parts []string
	var quote rune
	depth, from := 0, 0
	for i, r := range text {
		switch {
		case quote != 0:
			if r == quote {
				quote = 0
			}
		case (r == '"' || r == '\'') && (depth > 0 || strings.TrimSpace(text[from:i]) == ""):
			quote = r
		case strings.ContainsRune("([{", r):
			depth++
		case strings.ContainsRune(")]}", r):
			depth = max(depth-1, 0)
		case r == separator && depth == 0:
			parts = append(parts, strings.TrimSpace(text[from:i]))
			from = i + 1
		}
	}
	return append(parts, strings.TrimSpace(text[from:]))
}

var decimal = regexp.MustCompile(`^[-+]?(\d{1,30}\.?\d{0,30}|\.\d{1,30})([eE][-+]?\d{1,2})?$`)

// expand returns an item's values. A range is stepped in exact decimals, so 0.1:0.3:0.1 ends at 0.3.
func expand(item string) ([]string, error) {
	if item == "" {
		return nil, errors.New("a value is empty")
	}
	if first, last, ok := strings.Cut(item, ".."); ok && decimal.MatchString(first) && decimal.MatchString(last) {
		item = first + ":" + last // as a problem file writes a range
	}
	parts := splitOutsideBrackets(item, ':')
	if len(parts) == 1 {
		return parts, nil
	}
	if len(parts) > 3 {
		return nil, fmt.Errorf("the range %s has more than three parts", item)
	}
	numbers := []*big.Rat{nil, nil, big.NewRat(1, 1)}
	for i, part := range parts {
		if !decimal.MatchString(part) {
			return nil, fmt.Errorf("%q in the range %s is not a number", part, item)
		}
		numbers[i], _ = new(big.Rat).SetString(part)
	}
	first, last, step := numbers[0], numbers[1], numbers[2]
	if step.Sign() == 0 {
		return nil, errors.New("the step is zero")
	}
	steps := new(big.Rat).Sub(last, first)
	steps.Quo(steps, step)
	if steps.Sign() < 0 {
		return nil, fmt.Errorf("steps of %s lead away from %s", decimalText(step), parts[1])
	}
	count := new(big.Int).Quo(steps.Num(), steps.Denom())
	if count.Cmp(big.NewInt(maxRuns)) >= 0 {
		return nil, fmt.Errorf("it has more than %d values", maxRuns)
	}
	values := make([]string, count.Int64()+1)
	for i := range values {
		values[i] = decimalText(first)
		first.Add(first, step)
	}
	return values, nil
}

func decimalText(x *big.Rat) string {
	digits, _ := x.FloatPrec()
	return x.FloatString(digits)
}
