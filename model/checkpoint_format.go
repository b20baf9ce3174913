package model

// checkpointLabels holds the label of each format, from 1. The last is the one that is written.
var checkpointLabels = []string{"liepulse checkpoint 1\n", "liepulse checkpoint 2\n"}

// These structs are the stored form of a runner's progress, and nothing else uses
// them. Gob goes by the names of their fields, so none may be renamed, removed or
// given another meaning. Format 2 only adds to format 1.

// storedHead begins a checkpoint. The search follows if Path is empty.
type storedHead struct {
	Progress storedProgress
	Path     []byte

	// Since format 2. FirstRelease is true of every checkpoint of format 1.
	FirstRelease bool
	Smooth       string
}

type storedProgress struct {
	Stages  []storedStage
	Seconds float64
	History []storedRecord
	Notes   []string
}

type storedStage struct {
	Name       string
	State      string
	Seconds    float64
	Infidelity *float64
	Note       string
}

type storedRecord struct {
	Evaluation int
	Seconds    float64
	Stage      string
	Infidelity float64
	Start      int
}

func (p progress) stored() storedProgress {
	stored := storedProgress{Seconds: p.Seconds, Notes: p.Notes, History: make([]storedRecord, len(p.History))}
	for _, s := range p.Stages {
		stored.Stages = append(stored.Stages, storedStage{s.Name, string(s.State), s.Seconds, s.Infidelity, s.Note})
	}
	for i, record := range p.History {
		stored.History[i] = storedRecord(record)
	}
	return stored
}

func (stored storedProgress) restore() progress {
	p := progress{Seconds: stored.Seconds, Notes: stored.Notes}
	for _, s := range stored.Stages {
		p.Stages = append(p.Stages, Stage{
			Name: s.Name, State: StageState(s.State), Seconds: s.Seconds, Infidelity: s.Infidelity, Note: s.Note,
		})
	}
	for _, record := range stored.History {
		p.History = append(p.History, Record(record))
	}
	return p
}
