package search

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"
)

// These structs are the stored form of a search, and nothing else uses them. Gob
// goes by the names of their fields, so none may be renamed, removed or given another
// meaning. Format 2 only adds to format 1; upgrade derives what an older file lacks.

// storedHeader comes first. From format 2 its state's candidates are blank, and follow one by one in the order of
// storedState.eachCandidate, which keeps the encoder's buffer small. Each trial follows, then its optimiser:
// the pool's, and then the parked one's.
type storedHeader struct {
	State  storedState
	Pool   int
	Parked bool
}

type storedState struct {
	Seed      uint64
	Tolerance float64
	Duration  float64
	Stage     string
	Starts    []string
	Best      storedCandidate
	// Glimpse is Search.previewed.
	Glimpse storedCandidate
	Results map[string]storedCandidate
	// Carry, Origin and Given are the candidate, the name and the unscored flag of Search.next.
	Carry  storedCandidate
	Origin string
	Given  bool
	Draws  int
	// Attempts is the pass in Smooth, and else the trials that were given up.
	Used, Attempts int
	Polishing      bool
	GradientNorm   float64
	Short          storedShortening

	// Since format 2.
	ToleranceGiven          bool
	Source                  int
	BestNoisy               storedCandidate
	Settled, SettledNoisy   bool
	Creeping                bool
	Round                   *storedRound
	Done                    bool
	LastDescent, Unsmoothed int
	Reached                 float64
	Lowered, Improved       bool
	Stretch                 float64
}

// eachCandidate replaces each candidate by what f returns for it.
func (s *storedState) eachCandidate(f func(storedCandidate) storedCandidate) {
	s.Best, s.BestNoisy, s.Glimpse, s.Carry = f(s.Best), f(s.BestNoisy), f(s.Glimpse), f(s.Carry)
	for _, stage := range slices.Sorted(maps.Keys(s.Results)) {
		s.Results[stage] = f(s.Results[stage])
	}
}

type storedShortening struct {
	Cut, Lowest float64
	Tried       []storedTried
}

type storedTried struct {
	Duration, Infidelity float64
	Reached              bool
}

// storedRound is new in format 2.
type storedRound struct {
	Samples  []storedSample
	Reviewed int
	Won      bool
}

type storedSample struct {
	Start      int
	Infidelity float64
}

type storedCheckedTrial struct {
	Trial   storedTrial
	Checked storedCandidate
}

type storedTrial struct {
	ID    int
	Shape storedShape
	// Reduced is trial.ignoresBand, and Exact trial.precise.
	Reduced  bool
	Grid     int
	Exact    bool
	Anchor   []float64
	Guard    storedGuard
	Samples  [][]float64
	Estimate float64
	Gains    []float64
	Since    int
	Stuck    bool
	Last     storedCheck

	// Since format 2.
	Favoured, Given       bool
	Moved                 bool
	LastDuration          float64
	Steepness, Smoothness float64
	AuditedAim            float64
	Literal               bool
	Dip                   []float64
	DipEstimate           float64

	// Since format 3. These are zero unless the pulse goes through a line.
	Halvings int
	Stepped  bool
}

type storedShape struct {
	Duration     float64
	Bins         int
	Band         float64
	Groups       []int
	Centre       storedPulse
	FreeDuration bool

	// Since format 2.
	Corner float64
}

type storedPulse struct{ Times, Amplitudes []float64 }

type storedGuard struct{ Weight, Threshold, Duration float64 }

type storedCheck struct {
	At              int
	Estimate, Exact float64
	Margin          float64
	Strikes         int
}

// storedCandidate is stored as bytes, which is many times faster than gob's own way with floats: Nominal,
// Worst, Feasible as 0 or 1, the number of times, the times and the amplitudes, each a little-endian
// float64. Its audit is not stored, but made again.
type storedCandidate Candidate

const candidateHead = 4

func (c storedCandidate) GobEncode() ([]byte, error) {
	feasible := 0.0
	if c.Feasible {
		feasible = 1
	}
	head := []float64{c.Nominal, c.Worst, feasible, float64(len(c.Pulse.Times))}
	data := make([]byte, 0, 8*(len(head)+len(c.Pulse.Times)+len(c.Pulse.Amplitudes)))
	for _, part := range [][]float64{head, c.Pulse.Times, c.Pulse.Amplitudes} {
		for _, v := range part {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
		}
	}
	return data, nil
}

func (c *storedCandidate) GobDecode(data []byte) error {
	v := make([]float64, len(data)/8)
	_, err := binary.Decode(data, binary.LittleEndian, v)
	if err != nil || len(v) < candidateHead || !(v[3] >= 0 && v[3] <= float64(len(v)-candidateHead)) {
		return errMisfit
	}
	end := candidateHead + int(v[3])
	*c = storedCandidate{Nominal: v[0], Worst: v[1], Feasible: v[2] == 1}
	c.Pulse.Times, c.Pulse.Amplitudes = v[candidateHead:end:end], v[end:]
	return nil
}

// upgrade turns a state of format 1 into format 2. Format 1 told starts apart by
// their names, and called the stage Filter "smooth".
func (s *storedState) upgrade() {
	s.Source = int(map[string]source{
		"given": fromUser, "best so far": fromBest, "from uniform": fromSymmetric, "from mirror": fromSymmetric,
		"from free": fromFree,
	}[s.Origin])
	if s.Stage == "smooth" {
		s.Stage = string(Filter)
	}
	if result, ok := s.Results["smooth"]; ok {
		delete(s.Results, "smooth")
		s.Results[string(Filter)] = result
	}
}

// upgrade turns a trial of format 1 into format 2, given the names of its start and of the favourite kind.
func (t *storedTrial) upgrade(name, favourite string) {
	t.Favoured, t.Given = name == favourite, name == "given"
}
