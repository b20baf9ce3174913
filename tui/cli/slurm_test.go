package cli

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/model/sweep"
)

// slurmConfig is a cluster of one node. Its verbs are a folder, a user and two ports.
const slurmConfig = `ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=%[2]s
SlurmdUser=%[2]s
SlurmctldPort=%[3]d
SlurmdPort=%[4]d
AuthInfo=socket=%[1]s/munge.sock
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
StateSaveLocation=%[1]s/state
SlurmdSpoolDir=%[1]s/spool
SlurmctldPidFile=%[1]s/slurmctld.pid
SlurmdPidFile=%[1]s/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=main Nodes=localhost Default=YES State=UP
`

// startSlurm starts a private Slurm on loopback, with one more line of settings, and points this test's commands at it.
func startSlurm(t *testing.T, setting string) {
	if os.Getenv("LIEPULSE_REQUIRE_TOOLS") != "1" {
		t.Skip("starts a Slurm cluster; set LIEPULSE_REQUIRE_TOOLS=1 to run it")
	}
	// The daemons listen on the address of the host's name.
	host, err := os.Hostname()
	noError(t, err)
	if address, err := net.ResolveIPAddr("ip4", host); err != nil || !address.IP.IsLoopback() {
		t.Fatalf("the host name %s must resolve to a loopback address, not to %v (%v)", host, address, err)
	}
	dir, err := os.MkdirTemp("", "slurm") //nolint:usetesting // a socket's path must be short
	noError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	me, err := user.Current()
	noError(t, err)
	in := func(name string) string { return filepath.Join(dir, name) }
	noError(t, os.Mkdir(in("state"), 0o700))
	noError(t, os.Mkdir(in("spool"), 0o700))
	noError(t, os.WriteFile(in("key"), []byte(rand.Text()+rand.Text()), 0o400))
	noError(t, os.WriteFile(in("slurm.conf"),
		fmt.Appendf([]byte(setting+"\n"), slurmConfig, dir, me.Username, unusedPort(t), unusedPort(t)), 0o600))
	t.Setenv("SLURM_CONF", in("slurm.conf"))
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")

	startDaemon(t, "munged", "-F", "-f", "--key-file", in("key"), "--socket", in("munge.sock"),
		"--pid-file", in("munged.pid"), "--log-file", in("munged.log"), "--seed-file", in("seed"))
	eventually(t, "munged", func() bool { _, err := os.Stat(in("munge.sock")); return err == nil })
	startDaemon(t, "slurmctld", "-D")
	startDaemon(t, "slurmd", "-D", "-N", "localhost")
	eventually(t, "an idle node", func() bool {
		state, _ := exec.Command("sinfo", "-h", "-o", "%t").Output()
		return string(state) == "idle\n"
	})
	t.Cleanup(func() {
		tool(t, "scancel", "--partition=main")
		eventually(t, "an empty queue", func() bool { return tool(t, "squeue", "-h") == "" })
	})
}

func unusedPort(t *testing.T) int {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	noError(t, err)
	defer func() { _ = l.Close() }()
	return l.Addr().(*net.TCPAddr).Port
}

func startDaemon(t *testing.T, name string, args ...string) {
	cmd := exec.Command(name, args...)
	var log strings.Builder
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &log, &log, 5*time.Second
	noError(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		_ = cmd.Wait()
		if t.Failed() {
			t.Logf("%s:\n%s", name, &log)
		}
	})
}

// tool runs a command that must succeed, and returns its output.
func tool(t *testing.T, name string, args ...string) string {
	t.Helper()
	cmd := exec.Command(name, args...)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", name, args, err, &stderr)
	}
	return strings.TrimSpace(string(out))
}

// awkward is a folder's name that a shell or sbatch would act on if it were not kept as text.
const awkward = `it's 100% "$(touch x)" %j`

func TestSlurmGivesTheLocalResultsDespiteARequeue(t *testing.T) {
	startSlurm(t, "MaxArraySize=3")
	t.Chdir(t.TempDir())
	// Five runs for an array of three tasks. The first is long enough to be caught part-way.
	command := slices.Clip(strings.Fields("sweep ghz --vary n=64,3:6 --out"))
	job := tool(t, "liepulse", append(command, awkward, "--slurm", "--", "--parsable", "--hold", "-J", "a $name")...)
	if queue := tool(t, "squeue", "-h", "-r", "-o", "%K %j"); queue != "0 a $name\n1 a $name\n2 a $name" {
		t.Fatalf("the queue is\n%s", queue)
	}
	tool(t, "scontrol", "release", job)

	long := filepath.Join(awkward, "ghz-n64")
	freezePartWay(t, long)
	tool(t, "scontrol", "requeue", job+"_0")
	eventually(t, "the task to be queued again", func() bool {
		return tool(t, "squeue", "-h", "-j", job+"_0", "-o", "%t") == "PD"
	})
	if r := saved(t, long).Result; r.Status != model.Interrupted {
		t.Fatalf("the requeued run has %s after %d evaluations", r.Status, r.Evaluations)
	}
	tool(t, "scontrol", "update", "JobId="+job+"_0", "StartTime=now") // skips the two minutes that a requeued job waits
	eventually(t, "the array to end", func() bool { return tool(t, "squeue", "-h") == "" })
	if log := fileText(t, awkward, "logs", "slurm-"+job+"_0.out"); !strings.Contains(log, "ghz-n64: interrupted") ||
		!strings.Contains(log, "ghz-n64: converged") {
		t.Errorf("the task's log is\n%s", log)
	}

	tool(t, "liepulse", append(command, "local")...)
	local, err := sweep.Open("local")
	noError(t, err)
	for _, row := range local.Rows() {
		wantSameRun(t, filepath.Join(awkward, filepath.Base(row.Dir)), row.Dir)
	}
	if table := fileText(t, awkward, "summary.csv"); strings.Count(table, ",converged,") != 5 {
		t.Errorf("summary.csv is\n%s", table)
	}

	// The printed script is as good as the submitted one.
	script := tool(t, "liepulse", "sweep", "ghz", "--vary", "n=3", "--out", "printed", "--print-script", "--",
		"-J", awkward)
	noError(t, os.WriteFile("job.sh", []byte(script+"\n"), 0o666))
	job = tool(t, "sbatch", "--parsable", "--wait", "job.sh")
	if name := tool(t, "squeue", "-h", "-t", "all", "-j", job, "-o", "%j"); name != awkward {
		t.Errorf("the job's name is %s", name)
	}
	wantSameRun(t, "printed/ghz-n3", "local/ghz-n3")
}

func TestSlurmFromInsideAJobOnASmallCluster(t *testing.T) {
	startSlurm(t, "MaxJobCount=20")
	t.Chdir(t.TempDir())
	sweepOf := func(flags string, more ...string) []string {
		return append(strings.Fields("sweep ghz "+flags), more...)
	}

	t.Run("the array fits MaxJobCount, whatever the variables say", func(t *testing.T) {
		t.Setenv("SBATCH_ARRAY_INX", "0-1")
		job := tool(t, "liepulse", sweepOf("-n 3 --vary seed=1:40 --out many --slurm -- --hold --parsable")...)
		if queue := tool(t, "squeue", "-h", "-r", "-o", "%K"); len(strings.Fields(queue)) != 10 {
			t.Errorf("the queue is %q, want half of the 20 places", queue)
		}
		tool(t, "scancel", job)
	})

	t.Run("a stopped task hides no failed one", func(t *testing.T) {
		// One qubit is too few for the preset. The backslash is one that Slurm would drop from the path of a log.
		const dir = `back\slash`
		launch(t, sweepOf("--vary n=1,3 --max-evaluations 1 --out "+dir+" --slurm -- --wait")...).wantStatus(1)
		if table := fileText(t, dir, "summary.csv"); !strings.Contains(table, ",failed,") ||
			!strings.Contains(table, ",stopped,") {
			t.Errorf("summary.csv is\n%s", table)
		}
		if logs, _ := filepath.Glob("back*/logs/slurm-*_1.out"); len(logs) != 1 ||
			!strings.Contains(fileText(t, logs[0]), "ghz-n3: stopped") {
			t.Errorf("the second task's logs are %q", logs)
		}
	})

	t.Run("a task has its own memory", func(t *testing.T) {
		t.Setenv("SLURM_MEM_PER_CPU", "1")
		launch(t, sweepOf("-n 50 --out here")...).wantStatus(1)
		launch(t, sweepOf("-n 50 --out unlimited --slurm -- --wait")...).wantStatus(0)
		// Here sbatch hands the variable on, beside the task's own.
		script := tool(t, "liepulse", sweepOf("-n 50 --out granted --print-script -- --mem=4000")...)
		noError(t, os.WriteFile("job.sh", []byte(script+"\n"), 0o666))
		tool(t, "sbatch", "--wait", "job.sh")
		wantSameRun(t, "granted/ghz", "unlimited/ghz")
	})
}

// freezePartWay stops the writer of a run once it has saved some work, so that
// the run cannot end while the test talks to Slurm. Slurm wakes a job to end it.
func freezePartWay(t *testing.T, dir string) {
	var writer struct{ PID int }
	eventually(t, "the run's writer", func() bool {
		lock, _ := os.ReadFile(filepath.Join(dir, "lock"))
		return json.Unmarshal(lock, &writer) == nil && writer.PID > 0
	})
	eventually(t, "the run to be under way", func() bool {
		noError(t, syscall.Kill(writer.PID, syscall.SIGUSR1))
		e, err := store.Stat(dir)
		return err == nil && e.Result.Evaluations > 0
	})
	noError(t, syscall.Kill(writer.PID, syscall.SIGSTOP))
}

// TestTheJobScriptRequeuesItselfWhenWarned runs the script in bash, with a stand-in for scontrol.
func TestTheJobScriptRequeuesItselfWhenWarned(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip("needs bash")
	}
	t.Chdir(t.TempDir())
	t.Setenv("PATH", t.TempDir()+":"+os.Getenv("PATH"))
	scontrol := filepath.Join(filepath.SplitList(os.Getenv("PATH"))[0], "scontrol")
	noError(t, os.WriteFile(scontrol, []byte("#!/bin/sh\necho \"$@\" >asked\n"), 0o777))
	// bash takes its age from SECONDS. The younger task works on until it is 30 s old.
	for _, age := range []string{"29", "600"} {
		dir := awkward + "\n" + age
		script := tool(t, "liepulse", append([]string{"sweep", "--out", dir, "--print-script"}, endless...)...)
		job := exec.Command("bash", "-c", script)
		job.Env = append(os.Environ(), "SECONDS="+age, "SLURM_ARRAY_JOB_ID=77", "SLURM_ARRAY_TASK_ID=0")
		noError(t, job.Start())
		run := filepath.Join(dir, "ground-d")
		eventually(t, "the run", func() bool { return store.IsRun(run) })
		noError(t, job.Process.Signal(syscall.SIGUSR1))
		_ = job.Wait()
		if status, asked := job.ProcessState.ExitCode(), fileText(t, "asked"); status != 143 ||
			asked != "requeue 77_0\n" {
			t.Errorf("the script ended with %d, and asked scontrol to %s", status, asked)
		}
		if text := fileText(t, run, "result.json"); !strings.Contains(text, `"interrupted"`) {
			t.Errorf("result.json is %s", text)
		}
	}
	if _, err := os.Stat("x"); err == nil {
		t.Error("the folder's name was run as a command")
	}
}
