package store

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/internal/atomicfile"
	"github.com/liepulse/liepulse/model/problem"
)

// Another process steers a run by putting request-ID into its folder, so the folder's permissions decide who may.
// The writer removes the file, acts, and leaves answer-ID. Whoever removes a request owns it: it acts at most once,
// and not at all if the sender took it back. Both sides list the folder, as that makes an NFS client ask the server.
const (
	requestPrefix = "request-"
	answerPrefix  = "answer-"
	// requestFormat is the version of both files, which the lock announces.
	requestFormat = 1
	// largestRequest is many times the size of any real one.
	largestRequest = 1 << 12
	// answerWait is how long a sender waits. A live writer answers within pollInterval, even in a long step.
	answerWait = 10 * time.Second
	// answerLife is how long an answer stays if its sender does not collect it.
	answerLife = time.Minute
)

// requestActions is all that a request can ask for.
var requestActions = map[string]model.Action{
	"pause": model.Pause, "resume": model.Resume, "step": model.Step, "finish-stage": model.FinishStage,
	"skip-stage": model.SkipStage, "rewind": model.Rewind, "perturb": model.Perturb, "smooth": model.Smooth,
	"reseed": model.Reseed, "tolerance": model.SetTolerance, "duration": model.SetDuration, "stop": model.Quit,
	"revisit": model.Revisit, "undo": model.Undo, "redo": model.Redo,
}

type request struct {
	Format int `json:"format"`
	// To is the token of the lock, so that a request never acts on a later writer.
	To     string  `json:"to"`
	Action string  `json:"action"`
	Stage  string  `json:"stage,omitempty"`
	Value  float64 `json:"value,omitempty"`
}

type answer struct {
	// Refusal is empty if the run has taken the command.
	Refusal string `json:"refusal"`
}

// Writer names the process that has a run. Job is its Slurm job, if it has one.
type Writer struct {
	Host string
	PID  int
	Job  string
}

// WriterOf returns the live writer of a run folder, or nil.
func WriterOf(dir string) *Writer {
	locked := whoHolds(dir)
	if locked == nil {
		return nil
	}
	return &Writer{locked.holder.Host, locked.holder.PID, locked.holder.Job}
}

// Ask passes a command to the process that has a run, on any host, and waits until that has taken or refused it.
// Quit makes it save the run and leave it. A request that gets no answer is taken back.
func Ask(ctx context.Context, dir string, c model.Command) error {
	locked := whoHolds(dir)
	if locked == nil {
		return errors.New("no process has this run any more")
	}
	to := locked.holder
	if to.Requests < requestFormat {
		return fmt.Errorf("an older liepulse has this run, and takes no requests: %s", to)
	}
	r := request{Format: requestFormat, To: to.Token, Stage: c.Stage, Value: c.Value}
	for name, action := range requestActions {
		if action == c.Action {
			r.Action = name
		}
	}
	// The time puts one sender's requests in order.
	id := fmt.Sprintf("%d-%s", time.Now().UnixNano(), rand.Text())
	if err := writeJSON(filepath.Join(dir, requestPrefix+id), r); err != nil {
		return fmt.Errorf("steering needs write access to the run folder: %w", bare(err))
	}
	ctx, cancel := context.WithTimeout(ctx, answerWait)
	defer cancel()
	return awaitAnswer(ctx, dir, id, to)
}

func awaitAnswer(ctx context.Context, dir, id string, from holder) error {
	const period = 50 * time.Millisecond
	for {
		// In this order, the answer of a writer that ends meanwhile is still found.
		locked := whoHolds(dir)
		_, _ = os.ReadDir(dir)
		var a answer
		if readJSON(dir, answerPrefix+id, &a) == nil {
			_ = os.Remove(filepath.Join(dir, answerPrefix+id)) // or else the writer does
			if a.Refusal != "" {
				return errors.New(problem.Printable(a.Refusal))
			}
			return nil
		}
		gone := locked == nil || locked.holder.Token != from.Token
		switch {
		case !gone && ctx.Err() == nil:
			time.Sleep(period)
		case os.Remove(filepath.Join(dir, requestPrefix+id)) != nil:
			return fmt.Errorf("the request was taken but not answered, by %s", from)
		case gone:
			return fmt.Errorf("nothing was done, as the run was left by %s", from)
		default:
			return fmt.Errorf("nothing was done, as no answer came from %s", from)
		}
	}
}

func writeJSON[T request | answer](path string, value T) error {
	return atomicfile.Write(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(value) })
}

// listener answers the requests to one writer.
type listener struct {
	run *Run
	// looked is when it last listed the folder.
	looked time.Time
	// answers holds when each answer in the folder was first seen.
	answers map[string]time.Time
}

// listen answers requests until ctx ends.
func (r *Run) listen(ctx context.Context) {
	l := &listener{run: r, looked: time.Now()}
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(pollInterval):
			l.look(time.Now())
		}
	}
}

func (l *listener) look(now time.Time) {
	// No two hosts need agree on the time. But what a writer finds after it was frozen may be of any age.
	wasAway := now.Sub(l.looked) > answerWait
	seen := l.answers
	l.looked, l.answers = now, map[string]time.Time{}
	entries, _ := os.ReadDir(l.run.dir)
	for _, e := range entries {
		path := filepath.Join(l.run.dir, e.Name())
		if id, ok := strings.CutPrefix(e.Name(), requestPrefix); ok && isRequestID(id) && l.run.lock.check() == nil {
			l.take(path, id, wasAway)
		}
		if id, ok := strings.CutPrefix(e.Name(), answerPrefix); ok && isRequestID(id) {
			since, known := seen[path]
			if !known {
				since = now
			}
			l.answers[path] = since
			if now.Sub(since) > answerLife {
				_ = os.Remove(path)
			}
		}
	}
}

// isRequestID tells our files from a user's, such as request-notes.txt.
func isRequestID(id string) bool {
	return id != "" && id[0] >= '0' && id[0] <= '9' && !strings.Contains(id, ".")
}

func (l *listener) take(path, id string, wasAway bool) {
	c, err := readRequest(path, l.run.lock.token)
	if os.Remove(path) != nil {
		return // its sender has taken it back
	}
	if err == nil && wasAway {
		err = errors.New("the request is stale: it came while the run's process was suspended")
	}
	if err == nil {
		err = l.run.Send(c)
	}
	var a answer
	if err != nil {
		a.Refusal = err.Error()
	} else {
		_ = l.run.Send(model.Command{Action: model.Save}) // so that the sender sees the effect at once
	}
	_ = writeJSON(filepath.Join(l.run.dir, answerPrefix+id), a) // the sender reports a missing answer
}

func readRequest(path, token string) (model.Command, error) {
	var r request
	data, err := readSmallFile(path)
	if err == nil {
		decoder := json.NewDecoder(bytes.NewReader(data))
		decoder.DisallowUnknownFields()
		err = decoder.Decode(&r)
	}
	action, known := requestActions[r.Action]
	switch {
	case r.Format > requestFormat:
		return model.Command{}, errors.New("the request is from a newer liepulse than the one that has the run")
	case err != nil || r.Format != requestFormat || !json.Valid(data):
		return model.Command{}, errors.New("the request is malformed")
	case r.To != token:
		return model.Command{}, errors.New("the request is stale: it was meant for an earlier process")
	case !known:
		return model.Command{}, errors.New("the request asks for nothing that this liepulse knows")
	}
	return model.Command{Action: action, Stage: r.Stage, Value: r.Value}, nil
}

// readSmallFile reads a regular file. It follows no link, and waits for no pipe.
func readSmallFile(path string) ([]byte, error) {
	f, err := os.OpenFile(path, os.O_RDONLY|unix.O_NOFOLLOW|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	if info, err := f.Stat(); err != nil || !info.Mode().IsRegular() {
		return nil, fs.ErrInvalid
	}
	return io.ReadAll(io.LimitReader(f, largestRequest))
}
