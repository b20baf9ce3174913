//go:build !darwin

package machine

func physicalMemory() float64 { return 1024 * number(field("/proc/meminfo", "MemTotal:")) }
