// Liepulse designs quantum control pulses for tens to hundreds of qubits, in a terminal.
package main

import (
	"os"

	"github.com/liepulse/liepulse/tui/cli"
)

func main() { os.Exit(cli.Main()) }
