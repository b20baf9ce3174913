package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain also puts this test binary on the PATH as liepulse.
func TestMain(m *testing.M) {
	_ = os.Setenv("GORACE", "atexit_sleep_ms=0") // or each process under -race lingers for a second
	testscript.Main(m, map[string]func(){"liepulse": func() { os.Exit(Main()) }})
}

// TestScript runs testdata/script, which has a file for each feature.
func TestScript(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata/script",
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", os.Getenv("GORACE"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": scriptStatus, "json": scriptJSON},
	})
}

// scriptStatus is "status N COMMAND...": it runs the command and wants that exit status.
func scriptStatus(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: status N COMMAND...")
	}
	got := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("exit status %d, want %s", got, args[0])
	}
}

// scriptJSON is "json FILE KEY OP VALUE" or "json FILE KEY absent". FILE may be stdout.
func scriptJSON(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 3 || (args[2] == "absent") != (len(args) == 3) {
		ts.Fatalf("usage: json FILE KEY OP VALUE, or json FILE KEY absent")
	}
	var object map[string]any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile(args[0])), &object))
	got, present := object[args[1]]
	if present == (args[2] == "absent") {
		ts.Fatalf("the key %s: present is %v", args[1], present)
	}
	if !present {
		return
	}
	holds := map[string]bool{"==": fmt.Sprint(got) == args[3], "!=": fmt.Sprint(got) != args[3]}
	if x, ok := got.(float64); ok {
		y, err := strconv.ParseFloat(args[3], 64)
		ts.Check(err)
		holds = map[string]bool{"==": x == y, "!=": x != y, "<": x < y, ">": x > y, "<=": x <= y, ">=": x >= y}
	}
	if !holds[args[2]] {
		ts.Fatalf("%s is %v, want %s %s", args[1], got, args[2], args[3])
	}
}
