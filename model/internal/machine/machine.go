// Package machine finds how much of the computer this process may use.
package machine

import (
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
)

// Threads returns the number of CPUs that the job was given. The runtime already
// heeds the affinity mask and the cgroup's quota; a scheduler that enforces neither
// still states its allocation in the environment.
func Threads() int {
	threads := runtime.GOMAXPROCS(0)
	for _, name := range []string{"SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NCPUS", "NSLOTS", "LSB_DJOB_NUMPROC"} {
		if n := number(os.Getenv(name)); n >= 1 {
			return int(min(float64(threads), n))
		}
	}
	return threads
}

// Memory returns the bytes that the process may use, and whose limit that is.
// It returns 0 if nothing is known.
func Memory() (bytes float64, owner string) {
	consider := func(limit float64, name string) {
		if limit > 0 && (bytes == 0 || limit < bytes) {
			bytes, owner = limit, name
		}
	}
	limits := systemLimits()
	consider(limits.physical, "this machine")
	consider(limits.cgroup, "this job's cgroup")
	if limits.addresses > 0 {
		free := max(limits.addresses-reservedAddresses(), 1e6)
		consider(free, "this shell's ulimit -v that the Go runtime leaves free")
	}
	consider(slurmMemory(), "this Slurm job")
	return bytes, owner
}

// limits are bytes, or 0 where there is none.
type limits struct{ physical, cgroup, addresses float64 }

// systemLimits reads them once, as that takes a tenth of a small solve.
var systemLimits = sync.OnceValue(func() limits {
	return limits{
		physical:  physicalMemory(),
		cgroup:    cgroupMemory("/proc/self/cgroup", "/sys/fs/cgroup"),
		addresses: number(field("/proc/self/limits", "Max address space")),
	}
})

// reservedAddresses returns the address space that the process holds without using it, which is over a gigabyte.
// It is read once, as memory that is freed later stays reserved but can be used again.
var reservedAddresses = sync.OnceValue(func() float64 {
	const kibibyte = 1 << 10
	// The heap grows in steps of 64 MiB, and later threads reserve more.
	const spare = 256 << 20
	size := func(label string) float64 { return kibibyte * number(field("/proc/self/status", label)) }
	return size("VmSize:") - size("VmRSS:") + spare
})

// slurmMemory returns the bytes that Slurm granted the job, or 0. Slurm sets one of
// its two variables, and leaves the other as it was in the job that submitted this
// one. Nothing tells which is which, so the larger counts: it refuses no run that fits.
func slurmMemory() float64 {
	const mebibyte = 1 << 20
	cpus := max(number(os.Getenv("SLURM_CPUS_ON_NODE")), number(os.Getenv("SLURM_CPUS_PER_TASK")), 1)
	return mebibyte * max(number(os.Getenv("SLURM_MEM_PER_NODE")), cpus*number(os.Getenv("SLURM_MEM_PER_CPU")))
}

// cgroupMemory returns the tightest limit of the process's cgroups and their
// ancestors, in either version of the hierarchy, or 0.
func cgroupMemory(membership, mount string) float64 {
	least := 0.0
	for line := range strings.Lines(read(membership)) {
		parts := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(parts) != 3 || parts[1] != "" && !strings.Contains(parts[1], "memory") {
			continue
		}
		root, file := mount, "memory.max"
		if parts[1] != "" {
			root, file = filepath.Join(mount, "memory"), "memory.limit_in_bytes"
		}
		for group := filepath.Join("/", parts[2]); ; group = filepath.Dir(group) {
			if limit := number(read(filepath.Join(root, group, file))); limit > 0 && (least == 0 || limit < least) {
				least = limit
			}
			if group == filepath.Dir(group) {
				break
			}
		}
	}
	return least
}

// field returns the word after a label that begins a line of a file, or "".
func field(path, label string) string {
	for line := range strings.Lines(read(path)) {
		if rest, ok := strings.CutPrefix(line, label); ok {
			word, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
			return word
		}
	}
	return ""
}

// read returns a file's text, or "" where the system has no such file.
func read(path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		return ""
	}
	return string(data)
}

// number returns a whole number, or 0 for anything else, such as "max".
func number(text string) float64 {
	n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 64)
	if err != nil {
		return 0
	}
	return float64(n)
}
