package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

// checked is a flag that says what it wants, and remembers whether it was given.
type checked[T any] struct {
	value T
	given bool
	// kind stands for the value in the help.
	kind  string
	parse func(string) (T, error)
}

func (c *checked[T]) add(cmd *cobra.Command, name, kind, usage string, parse func(string) (T, error)) {
	c.kind, c.parse = kind, parse
	cmd.Flags().Var(c, name, usage)
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.NoFileCompletions)
}

func (c *checked[T]) Set(text string) (err error) {
	c.value, err = c.parse(text)
	c.given = true
	return err
}

func (c *checked[T]) Type() string   { return c.kind }
func (c *checked[T]) String() string { return "" }

// or returns the flag's value if it was given, and otherwise fallback.
func (c *checked[T]) or(fallback T) T {
	if c.given {
		return c.value
	}
	return fallback
}

// choice is a flag that takes one of a few words.
type choice[T ~string] struct {
	to    *T
	words []string
}

func addChoice[T ~string](cmd *cobra.Command, to *T, name, usage string, among ...T) {
	c := &choice[T]{to: to}
	for _, word := range among {
		c.words = append(c.words, string(word))
	}
	*to = among[0]
	cmd.Flags().Var(c, name, usage)
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(c.words, cobra.ShellCompDirectiveNoFileComp))
}

func (c *choice[T]) Set(text string) error {
	if !slices.Contains(c.words, text) {
		last := len(c.words) - 1
		return fmt.Errorf("it must be %s or %s", strings.Join(c.words[:last], ", "), c.words[last])
	}
	*c.to = T(text)
	return nil
}

func (c *choice[T]) Type() string   { return strings.Join(c.words, "|") }
func (c *choice[T]) String() string { return string(*c.to) }

func wholeFrom(least int) func(string) (int, error) {
	return func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < least {
			return 0, fmt.Errorf("it must be a whole number, %d or more", least)
		}
		return n, nil
	}
}

func parseThreads(text string) (int, error) {
	const most = 4096
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 || n > most {
		return 0, fmt.Errorf("it must be a whole number from 1 to %d", most)
	}
	return n, nil
}

func parseSeed(text string) (uint64, error) {
	seed, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, errors.New("it must be a whole number, 0 or more")
	}
	return seed, nil
}

func parseTolerance(text string) (float64, error) {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || !(x > 0) || math.IsInf(x, 0) {
		return 0, errors.New("it must be a positive number, such as 1e-6")
	}
	return x, nil
}

// parseTimeLimit reads seconds, a time with units such as 1h30m, or H:MM:SS.
func parseTimeLimit(text string) (time.Duration, error) {
	if parts := strings.Split(text, ":"); len(parts) == 3 {
		text = parts[0] + "h" + parts[1] + "m" + parts[2] + "s"
	} else if seconds, err := strconv.ParseFloat(text, 64); err == nil {
		text = strconv.FormatFloat(seconds, 'f', -1, 64) + "s"
	}
	d, err := time.ParseDuration(text)
	if err != nil || d <= 0 {
		return 0, errors.New("it must be a positive time, such as 90 (seconds), 10m, 1h30m or 1:30:00")
	}
	return d, nil
}
