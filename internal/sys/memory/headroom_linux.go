package memory

import (
	"fmt"
	"os"
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// headroom is the least that the machine, the control groups and the process's own limits leave.
func headroom() float64 {
	var mapped, resident, shared, code, unused, data float64
	statm, _ := os.ReadFile("/proc/self/statm") // without it they count as 0
	_, _ = fmt.Sscan(string(statm), &mapped, &resident, &shared, &code, &unused, &data)
	page := float64(os.Getpagesize())
	private := (resident - shared) * page

	room := float64(1 << 62)
	var machine unix.Sysinfo_t
	if unix.Sysinfo(&machine) == nil {
		room = (float64(machine.Totalram)+float64(machine.Totalswap))*float64(machine.Unit) - private
	}
	for resource, used := range map[int]float64{unix.RLIMIT_AS: mapped, unix.RLIMIT_DATA: data} {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) == nil {
			room = min(room, float64(limit.Cur)-used*page)
		}
	}
	for _, file := range groupLimits() {
		content, _ := os.ReadFile(file) // most are absent
		if limit, err := strconv.ParseFloat(strings.TrimSpace(string(content)), 64); err == nil {
			room = min(room, limit-private)
		}
	}
	return max(room, 0)
}

// groupLimits lists the files that may hold the limit of our control group, or of one above it.
func groupLimits() (files []string) {
	groups, _ := os.ReadFile("/proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controller, group, _ := strings.Cut(rest, ":")
		name, known := map[string]string{"": "memory.max", "memory": "memory.limit_in_bytes"}[controller]
		for group = path.Join("/", group, "own"); known && group != "/"; {
			group = path.Dir(group)
			files = append(files, path.Join("/sys/fs/cgroup", controller, group, name))
		}
	}
	return files
}
