// Package proof words the sentences that prove a target out of reach. Results and stored targets hold a proof
// as one of their notes, so all that writes or takes apart such a sentence is here.
package proof

import (
	"fmt"
	"math"
	"strings"
)

const verdict = "The target is unreachable: "

// Unreachable returns the sentence that no pulse comes near the target. The format gives the cause, as a clause.
func Unreachable(format string, args ...any) string {
	return verdict + fmt.Sprintf(format, args...) + "."
}

// Floor returns the sentence that a cause keeps a figure from falling below a positive number.
// That is rounded down, so that the sentence claims no more than was proved.
func Floor(cause, figure string, least float64) string {
	const rounding = 1e-6 // keeps 0.4999999999999 at 0.5
	unit := math.Pow10(int(math.Floor(math.Log10(least))) - 2)
	return fmt.Sprintf("%s, so no pulse brings %s below %.3g.", cause, figure, unit*math.Floor(least/unit+rounding))
}

// Cause returns a sentence of either kind as the end of another, and without the verdict that it is unreachable.
func Cause(sentence string) string {
	cause := strings.Replace(sentence, verdict, "", 1)
	return strings.ToLower(cause[:1]) + cause[1:]
}
