package attempt

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
)

// Flags are those of the command run, which the commands' package owns.
type Flags struct {
	// Words has each flag as --name, or as --name=value for each of its values if it has a few.
	Words []string
	// Apply reads flags, each written --name or --name=value, over some options.
	Apply func(flags []string, o model.Options) (Given, error)
}

// Given is what some flags ask for. Out and Start are empty unless they were given.
type Given struct {
	Options    model.Options
	Out, Start string
}

// Has reports whether there is a flag of that name.
func (f Flags) Has(name string) bool {
	return slices.ContainsFunc(f.Words, func(word string) bool { return strings.HasPrefix(word+"=", "--"+name+"=") })
}

// Change is what makes the next attempt differ from this one.
type Change struct {
	// Settings are overrides, KEY=VALUE, and flags, --name or --name=value.
	Settings []string
	// Lists are KEY=VALUES, for a sweep.
	Lists []string
}

func (c Change) String() string { return strings.Join(slices.Concat(c.Settings, c.Lists), " ") }

var (
	itemStart = regexp.MustCompile(`^(--[a-z]|-n(\s|=|\d|$)|['"]?[\pL_][\pL\d_.\[\]-]*\s*=)`)
	flagItem  = regexp.MustCompile(`(?s)^(-n|--[\w-]+)[=\s]*(.*)$`)
	numbers   = regexp.MustCompile(`^[-+.\deE]+((:|\.\.)[-+.\deE]+){1,2}$`)
	ketOfMany = regexp.MustCompile(`\|[\d\s,]+>|<[\d\s,]+\|`)
)

// Read sorts a line of the prompt. An item begins at each word that is a flag or has the form KEY=, so a value may
// hold spaces. A value with a comma outside brackets and quotes, or a range of numbers, is a list.
func Read(line string) (c Change, err error) {
	for _, item := range splitItems(line) {
		item = unquote(item)
		if flag := flagItem.FindStringSubmatch(item); flag != nil {
			item = flagSetting(flag[1], unquote(flag[2]))
		}
		key, value, assigns := strings.Cut(item, "=")
		key, value = strings.TrimSpace(key), strings.TrimSpace(value)
		isFlag := strings.HasPrefix(key, "--")
		switch {
		case item == "":
		case !assigns && !isFlag:
			return c, &problem.Error{
				Cause: strconv.Quote(item) + " is neither KEY=VALUE nor a flag",
				Hint:  "for example, pulse.limit=3 or --tol 1e-8",
			}
		case !assigns:
			c.Settings = append(c.Settings, key)
		case isList(value) && (!isFlag || key == "--seed"):
			c.Lists = append(c.Lists, strings.TrimPrefix(key, "--")+"="+value)
		default:
			c.Settings = append(c.Settings, key+"="+value)
		}
	}
	return c, nil
}

// flagSetting writes a flag as one word. Those that only introduce an override become that override.
func flagSetting(name, value string) string {
	switch {
	case name == "-n" || name == "--size":
		return "n=" + value
	case name == "--set" || name == "--vary":
		return value
	case value == "":
		return name
	}
	return name + "=" + value
}

func splitItems(line string) (items []string) {
	from := 0
	for _, at := range outsideBrackets(line, ' ') {
		if itemStart.MatchString(line[at+1:]) {
			items, from = append(items, strings.TrimSpace(line[from:at])), at
		}
	}
	return append(items, strings.TrimSpace(line[from:]))
}

// outsideBrackets returns the places of a character that are in no brackets and no quotes.
func outsideBrackets(text string, wanted rune) (places []int) {
	var quote rune
	depth := 0
	for i, r := range text {
		switch {
		case quote != 0:
			if r == quote {
				quote = 0
			}
		case r == '"' || r == '\'':
			quote = r
		case strings.ContainsRune("([{", r):
			depth++
		case strings.ContainsRune(")]}", r):
			depth = max(depth-1, 0)
		case r == wanted && depth == 0:
			places = append(places, i)
		}
	}
	return places
}

func isList(value string) bool {
	return numbers.MatchString(value) || len(outsideBrackets(ketOfMany.ReplaceAllString(value, ""), ',')) > 0
}

// unquote takes off the quotes that a shell would need.
func unquote(text string) string {
	if n := len(text); n >= 2 && (text[0] == '\'' || text[0] == '"') && text[n-1] == text[0] {
		return text[1 : n-1]
	}
	return text
}

// Line writes settings so that Read gives them the same meaning.
func Line(settings ...string) string {
	items := slices.Clone(settings)
	for i, item := range items {
		key, value, _ := strings.Cut(item, "=")
		if len(splitItems(item)) > 1 || isList(value) || strings.ContainsAny(value, "\n\t") {
			items[i] = key + "=" + strconv.Quote(value)
		}
	}
	return strings.Join(items, " ")
}
