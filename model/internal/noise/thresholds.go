package noise

// Thresholds say from which size on the noise is treated as that of a large problem. Only tests change them.
var Thresholds = struct {
	// MostDraws leave about a percent of a mean uncertain.
	MostDraws int
	// Up to DirectSeconds, an evaluation of every row under the master equation is cheap enough to descend.
	// Up to WorstSeconds, a report seeks its worst case in that way too.
	DirectSeconds, WorstSeconds float64
	// From LargePulse amplitudes on, an evaluation's workspace is hundreds of megabytes, and it uses threads
	// well by itself.
	LargePulse int
}{MostDraws: 1024, DirectSeconds: 0.001, WorstSeconds: 10, LargePulse: 1 << 18}
