package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// defaultArraySize is Slurm's own default for MaxArraySize.
const defaultArraySize = 1001

// askingTime bounds all questions to Slurm together. It is twice Slurm's default MessageTimeout.
const askingTime = 20 * time.Second

// taskLimit is how many more tasks one of the cluster's settings allows.
type taskLimit struct {
	setting string
	room    int
}

// arrayTasks returns into how many tasks a sweep's pieces go, with a note if the
// cluster makes them fewer. asked is --array-size, or 0. It replaces the limits
// on the queue, which are only estimates, but not those on the size of an array.
func arrayTasks(ctx context.Context, pieces, asked int, options sbatchOptions) (tasks int, notes []string, err error) {
	ctx, cancel := context.WithTimeout(ctx, askingTime)
	defer cancel()
	c := &cluster{name: cmp.Or(options.value("--clusters", "M", "SBATCH_CLUSTERS"), os.Getenv("SLURM_CLUSTERS"))}
	c.config = c.ask(ctx, "scontrol", "show", "config")
	mostTasks, _, _ := strings.Cut(c.setting("max_array_tasks"), ",") // it is one of SchedulerParameters
	limits := slices.Concat(limitOf("MaxArraySize", c.setting("MaxArraySize"), 0),
		limitOf("max_array_tasks", mostTasks, 0))
	switch {
	case c.setting("MaxArraySize") == "0":
		return 0, nil, errors.New(
			"this cluster allows no job arrays (MaxArraySize is 0); run liepulse sweep without --slurm inside one job")
	case asked > 0:
		pieces = min(pieces, asked)
	case len(limits) == 0:
		limits = []taskLimit{{"Slurm's default MaxArraySize", defaultArraySize}}
	case pieces > 1:
		limits = slices.Concat(limits, c.jobCountLimit(ctx), c.submitLimits(ctx, options))
	}
	tasks = pieces
	for _, limit := range limits {
		// With no room at all, sbatch waits for some, or says why it cannot.
		if room := max(limit.room, 1); room < tasks {
			tasks = room
			notes = []string{fmt.Sprintf("%s keeps the array to %s, so a task takes several runs",
				limit.setting, countText(room, "task"))}
		}
	}
	return tasks, notes, nil
}

// limitOf returns the room that a setting leaves beside the jobs that count against it, or nothing if it has no number.
func limitOf(setting, value string, jobs int) []taskLimit {
	most, err := strconv.Atoi(value)
	if err != nil {
		return nil
	}
	return []taskLimit{{setting, most - jobs}}
}

// cluster asks Slurm for its limits. What cannot be read limits nothing.
type cluster struct {
	// name is "" for the local cluster.
	name   string
	config string
}

// ask returns the output of one of Slurm's commands, or "" if it fails.
func (c *cluster) ask(ctx context.Context, command string, args ...string) string {
	if c.name != "" && command != "sacctmgr" {
		args = append([]string{"--clusters=" + c.name}, args...)
	}
	cmd := exec.CommandContext(ctx, command, args...)
	cmd.Env = environmentWithout("SQUEUE_") // they would hide jobs
	out, err := cmd.Output()
	if err != nil {
		return ""
	}
	return string(out)
}

func (c *cluster) setting(name string) string { return slurmField(c.config, name) }

// slurmField returns the value after "name=" in scontrol's output, up to a space, or "".
func slurmField(text, name string) string {
	if match := regexp.MustCompile(`(?i)\b` + name + ` *= *(\S+)`).FindStringSubmatch(text); match != nil {
		return match[1]
	}
	return ""
}

// jobCountLimit covers all jobs that the controller remembers, those that ended lately too.
func (c *cluster) jobCountLimit(ctx context.Context) []taskLimit {
	most, err := strconv.Atoi(c.setting("MaxJobCount"))
	if err != nil {
		return nil
	}
	jobs := strings.Count(c.ask(ctx, "squeue", "--noheader", "--all", "--array", "--states=all", "--format=%i"), "\n")
	// The other half is for other users, whose jobs PrivateData may hide from us.
	return []taskLimit{{"MaxJobCount", (most - jobs) / 2}}
}

// submitLimits returns the limits on the user's own pending and running jobs. As
// Slurm's page "Resource Limits" says, that of a QOS replaces the association's.
// Which of two QOS prevails depends on their flags, so both count.
func (c *cluster) submitLimits(ctx context.Context, options sbatchOptions) (limits []taskLimit) {
	me, err := user.Current()
	if err != nil || !slices.Contains(strings.Split(c.setting("AccountingStorageEnforce"), ","), "limits") {
		return nil
	}
	accounting := func(args ...string) string {
		return c.ask(ctx, "sacctmgr", append([]string{"--noheader", "--parsable2", "show"}, args...)...)
	}
	// Slurm keeps the names of accounts and QOS in lower case.
	account := strings.ToLower(options.value("--account", "A", "SBATCH_ACCOUNT"))
	if account == "" {
		account = strings.TrimSpace(accounting("user", me.Username, "format=DefaultAccount"))
	}
	associations := parseAssociations(
		accounting("associations", "user="+me.Username, "cluster="+c.setting("ClusterName"),
			"format=Account,Partition,QOS,DefaultQOS,MaxSubmitJobs"))
	mostOfQOS := map[string]string{}
	for _, row := range slurmTable(accounting("qos", "format=Name,MaxSubmitJobsPerUser"), 2) {
		mostOfQOS[row[0]] = row[1]
	}
	queued := slurmTable(c.ask(ctx, "squeue", "--noheader", "--all", "--array", "--user="+me.Username,
		"--format=%a|%q|%P"), 3)
	const ofAccount, ofQOS, ofPartition = 0, 1, 2
	jobs := func(column int, name string) (count int) {
		for _, job := range queued {
			if slices.Contains(strings.Split(job[column], ","), name) {
				count++
			}
		}
		return count
	}

	for _, p := range c.partitions(ctx, options.value("--partition", "p", "SBATCH_PARTITION")) {
		a := cmp.Or(associations[[2]string{account, p.name}], associations[[2]string{account, ""}])
		qos := cmp.Or(strings.ToLower(options.value("--qos", "q", "SBATCH_QOS")), a.qos)
		found := slices.Concat(
			limitOf("MaxSubmitJobsPerUser of the QOS "+p.qos, mostOfQOS[p.qos], jobs(ofPartition, p.name)),
			limitOf("MaxSubmitJobsPerUser of the QOS "+qos, mostOfQOS[qos], jobs(ofQOS, qos)))
		if len(found) == 0 {
			found = limitOf("MaxSubmitJobs of the account "+account, a.mostJobs, jobs(ofAccount, account))
		}
		limits = append(limits, found...)
	}
	return limits
}

// association holds a user's default QOS and MaxSubmitJobs under one account.
type association struct{ qos, mostJobs string }

// parseAssociations returns them by account and partition. One that holds for every partition has none.
func parseAssociations(text string) map[[2]string]association {
	associations := map[[2]string]association{}
	for _, row := range slurmTable(text, 5) {
		account, partition, allowed, preferred, mostJobs := row[0], row[1], row[2], row[3], row[4]
		// Without a default, a job takes the only QOS that is allowed, or else "normal".
		if strings.Contains(allowed, ",") {
			allowed = "normal"
		}
		associations[[2]string{account, partition}] = association{cmp.Or(preferred, allowed), mostJobs}
	}
	return associations
}

type partition struct{ name, qos string }

// partitions returns those in a list with commas, or the default one if that is empty.
func (c *cluster) partitions(ctx context.Context, list string) (chosen []partition) {
	for line := range strings.Lines(c.ask(ctx, "scontrol", "--oneliner", "--all", "show", "partition")) {
		name := slurmField(line, "PartitionName")
		if list == "" && slurmField(line, "Default") == "YES" ||
			name != "" && slices.Contains(strings.Split(list, ","), name) {
			chosen = append(chosen, partition{name, slurmField(line, "QoS")})
		}
	}
	return chosen
}

// slurmTable returns the lines that have so many columns between bars.
func slurmTable(text string, columns int) (rows [][]string) {
	for line := range strings.Lines(text) {
		if row := strings.Split(strings.TrimSpace(line), "|"); len(row) == columns {
			rows = append(rows, row)
		}
	}
	return rows
}
