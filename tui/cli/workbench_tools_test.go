package cli

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/store"
)

// programPath finds a program, or skips the test unless all tools are required.
func programPath(t *testing.T, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		path, err = exec.LookPath("/usr/sbin/" + name)
	}
	if err != nil && os.Getenv("LIEPULSE_REQUIRE_TOOLS") != "1" {
		t.Skipf("needs %s", name)
	}
	noError(t, err)
	return path
}

// startTmux runs a command in a private tmux. It returns ways to command that, and to wait for a pattern on its screen.
func startTmux(t *testing.T, width, height, command string) (tmux func(...string) string, see func(string)) {
	programPath(t, "tmux")
	t.Chdir(t.TempDir())
	tmux = func(args ...string) string {
		return tool(t, "tmux", append([]string{"-u", "-S", "socket", "-f", os.DevNull}, args...)...)
	}
	tmux("new-session", "-d", "-x", width, "-y", height, "export LC_ALL=C.UTF-8; "+command+`; echo "status $?"; cat`)
	t.Cleanup(func() {
		if t.Failed() {
			t.Log("the screen:\n" + tmux("capture-pane", "-p"))
		}
		tmux("kill-server")
	})
	return tmux, func(pattern string) {
		t.Helper()
		eventually(t, pattern, func() bool {
			return regexp.MustCompile(pattern).MatchString(tmux("capture-pane", "-p"))
		})
	}
}

func TestASittingInTmuxNeedsNoShell(t *testing.T) {
	for width, height := range map[string]string{"80": "24", "160": "48"} {
		t.Run(width, func(t *testing.T) {
			tmux, see := startTmux(t, width, height, "read go; VISUAL='sh editor.sh' liepulse flip.toml --threads 1")
			scriptedEditor(t)
			noError(t, os.WriteFile("flip.toml", []byte(wrongProblem), 0o600))
			saveNext(t, strings.Replace(wrongProblem, "Q1", "X1", 1))
			for _, step := range []struct{ keys, screen string }{
				{"Enter", `(?s)flip.toml:4: .*> +4  operator = "Q1"`},
				{"E", `(?s)4 Target.*stalled at J.*! double the limit`},
				{": pulse.limit=3 Enter", `attempt 2/2.* converged (?s).*from the pulse of flip-n1-1`},
				{"=", `(?s)pulse.limit  a 1  b 3.*Only b has converged`},
				{"b e C-u best.npz Enter", "Wrote best.npz"},
				{"q", `(?s)^flip on 1 qubit: converged.*status 0$`},
			} {
				tmux(append([]string{"send-keys"}, strings.Fields(step.keys)...)...)
				see(step.screen)
			}
			if !strings.Contains(fileText(t, "best.npz"), "amplitudes") {
				t.Error("the export has no pulse")
			}
		})
	}
}

func TestWorkbenchInTmux(t *testing.T) {
	tmux, see := startTmux(t, "80", "24", "liepulse ghz -n 6 --paused")
	tmux("set-option", "-g", "set-clipboard", "on")

	see(`(?s)▶ explore.*1 Infidelity.*2 Pulses.*3 Algebra.*91 of 91.*4 Target.*Paused in explore`)
	tmux("send-keys", "n")
	see(`✓ explore`)
	tmux("send-keys", "/", "Y3 Z4", "Enter")
	see(`5 of 91`)
	tmux("send-keys", "y")
	see(`Copied Y3 Z4`)
	if copied := tmux("show-buffer"); !strings.HasPrefix(copied, "Y3 Z4") {
		t.Errorf("tmux was given %q to copy", copied)
	}
	tmux("resize-window", "-x", "30", "-y", "8")
	see(`needs 40x10, not\s+30x8`)
	tmux("resize-window", "-x", "200", "-y", "60")
	tmux("send-keys", "t", "1e-8", "Enter")
	see(`tolerance 1e-8`)
	tmux("send-keys", "Space")
	see(`Converged at J`)
	tmux("send-keys", "q")
	see(`(?s)^ghz on 6 qubits: converged.*status 0$`)
}

// startSSH starts a private sshd on loopback, and returns the words that run a command through it on a terminal.
func startSSH(t *testing.T) func(command string) []string {
	if os.Getenv("LIEPULSE_REQUIRE_TOOLS") != "1" {
		t.Skip("starts an sshd; set LIEPULSE_REQUIRE_TOOLS=1 to run it")
	}
	sshd, dir, port := programPath(t, "sshd"), t.TempDir(), fmt.Sprint(unusedPort(t))
	key, known := filepath.Join(dir, "key"), filepath.Join(dir, "known_hosts")
	tool(t, "ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key)
	noError(t, os.WriteFile(known, []byte("[127.0.0.1]:"+port+" "+fileText(t, key+".pub")), 0o600))
	if os.Geteuid() == 0 {
		noError(t, os.MkdirAll("/run/sshd", 0o755)) // Debian's sshd wants it, and only its service makes it
	}
	startDaemon(t, sshd, "-D", "-e", "-f", os.DevNull, "-h", key, "-o", "ListenAddress=127.0.0.1:"+port,
		"-o", "AuthorizedKeysFile="+key+".pub", "-o", "StrictModes=no", "-o", "PidFile=none",
		"-o", "PasswordAuthentication=no", "-o", "KbdInteractiveAuthentication=no")
	eventually(t, "sshd", func() bool {
		connection, err := net.Dial("tcp", "127.0.0.1:"+port)
		return err == nil && connection.Close() == nil
	})
	here, err := os.Getwd()
	noError(t, err)
	return func(arguments string) []string {
		return []string{
			"ssh", "-t", "-F", os.DevNull, "-i", key, "-p", port, "-o", "UserKnownHostsFile=" + known,
			"-o", "BatchMode=yes", "-o", "IdentitiesOnly=yes", "-o", "IdentityAgent=none", "127.0.0.1",
			fmt.Sprintf("cd %s && LC_ALL=C.UTF-8 %s %s",
				shellWord(here), shellWord(programPath(t, "liepulse")), arguments),
		}
	}
}

func TestARunOutlivesACutSSHConnection(t *testing.T) {
	t.Chdir(t.TempDir())
	ssh := startSSH(t)
	// A run that ends before the cut shows nothing, so a fast machine goes on to a larger one.
	n := 60
	for cutShort := false; !cutShort; {
		n *= 2
		noError(t, os.RemoveAll("cut"))
		openConsole(t, ssh(fmt.Sprintf("ghz -n %d --threads 1 --out cut", n))...).see("q quit").kill()
		cutShort = saved(t, "cut").Result.Status != model.Converged
	}
	// Opening an interrupted run would resume it, so the second login comes when the first process has gone.
	eventually(t, "the first process to end", func() bool {
		e, err := store.Stat("cut")
		return err == nil && !e.Live
	})
	if s := saved(t, "cut"); s.Result.Status != model.Converged {
		t.Fatalf("after the cut the run is %s: %s", s.Result.Status, s.Reason)
	}
	second := openConsole(t, ssh("cut")...).see("Converged at J").see(`\d+ of \d+`)
	second.press("/Y3 Z4\r").see(fmt.Sprint(" ", 2*n-7, " of ")).press("q").wantStatus(0).wantClean()
}
