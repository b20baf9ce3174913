package search

import "github.com/liepulse/liepulse/physics/control"

// This file has every tuned number of the search, in a group for each job, and no stage reads the group of another.
// They never change at run time. Tune them against the suites, and not against the presets.
//
// Work is in the seconds that cost.Traits counts. A window is the least number of evaluations over which a pace is
// measured, a patience is the most that a trial may still need at that pace, and a fall is logarithmic.

// starting shapes new trials. The kinds of start themselves are in kinds.go.
var starting = struct {
	// sitesPerRadian is about how far an operator spreads under a strong start, in one unit of rate times time.
	sitesPerRadian float64
	// fullNoiseSites is the length up to which a start has the whole noise of its kind. Noise scatters excitations,
	// and they have further to go in a larger system.
	fullNoiseSites float64
	// Collective spins get loudNoise with variablesPerSpin or more, and else quietNoise.
	loudNoise, quietNoise, variablesPerSpin float64
	// The first faintStarts in a cavity turn it by faintPhase, with at least faintNoise of that. After them, the levels
	// may be too few to keep clear of the cut.
	faintPhase, faintNoise float64
	faintStarts            int
	// perturbation is the noise that shakes the best pulse out of a trap. It doubles, to perturbSizes sizes.
	perturbation float64
	perturbSizes int
	// With a penalty on the slew, units shrink above cornerRates times the system's rate. In a short pulse they do so
	// only above cornerPhase over the duration, as it needs all its few functions.
	cornerRates, cornerPhase float64
	// mostFunctions caps a basis that no bandwidth asks for, as its work is the bins times its size.
	mostFunctions int
	// The survey of the gaps takes each transition from statesEach basis states, up to mostTransitions in all.
	statesEach, mostTransitions int
	// A gap is wide at wideGap times its matrix element, where a resonant drive would move a seventh of the
	// population. A range is wide if it turns the system by widePhase within the pulse.
	wideGap, widePhase float64
	// Bounds are roomy from roomyBounds typical amplitudes apart, where the levels leave most of them unseen.
	roomyBounds float64
	// A chirp passes the outermost resonances by chirpMargin typical amplitudes, or covers chirpWidth times the gaps.
	chirpMargin, chirpWidth float64
	// A unitary on manyStates or more wants a wide start, and one on stirredStates with few controls a stirring one.
	// That has stirredShare of the frequency that would just give it enough numbers.
	manyStates                  int
	stirredStates, stirredShare float64
}{
	sitesPerRadian: 4, fullNoiseSites: 20, loudNoise: 1, quietNoise: 0.05, variablesPerSpin: 2.5, perturbation: 0.2,
	faintPhase: 2, faintNoise: 0.5, faintStarts: 4, perturbSizes: 4,
	cornerRates: 2, cornerPhase: 50, mostFunctions: 1000, statesEach: 16, mostTransitions: 1024,
	wideGap: 5, widePhase: 6, roomyBounds: 8, chirpMargin: 2, chirpWidth: 2,
	manyStates: 8, stirredStates: 6, stirredShare: 0.7,
}

// racing tunes Explore.
var racing = struct {
	// So many starts at a time get length evaluations each, which tells a hopeless one.
	starts, length int
	// The favourite kind wins unless its cost is headStart times another's, as the first evaluations favour the
	// wrong one.
	headStart float64
}{starts: 2, length: 4, headStart: 8}

// converging tunes Converge and Filter.
var converging = struct {
	// Beyond patience a new start is the better bet. longWindow serves where only slow progress, and no trap, is to be
	// feared: below shallowestTrap of one qubit's share of J, and in the polish.
	patience, shallowestTrap float64
	window, longWindow       int
	// A leader that needs fewer evaluations than keepLead is not worth leaving. A waiting trial must have been
	// overtakeFactor times as quick, or the two would keep changing places.
	keepLead, overtakeFactor float64
	// A given start with a higher J than farStart, as from another size, keeps the lead only if it is farStartHaste
	// times as quick.
	farStart, farStartHaste float64
	// Every perturbPeriod-th try shakes the best pulse, as a trap is often near a solution.
	perturbPeriod int
	// leastStarts covers the main kinds. Up to mostStarts follow within work, and within mostEvaluations on a problem
	// so small that its overheads exceed its counted work.
	leastStarts, mostStarts, mostEvaluations int
	work                                     float64
	// The polish accepts any pace that would arrive within polishWork and mostPatience. One that will not arrive goes
	// on for up to creepWork, while it has more than flatFall, below which J has no slope worth the name.
	polishWork, mostPatience, creepWork, flatFall float64
	// Another cost is worth taking if probeEvaluations lower it by the factor probeGain.
	probeEvaluations int
	probeGain        float64
	// If an audit fails although J is below the tolerance by auditHopeless, the target itself is off.
	auditHopeless float64
	// A cost that minimises ends at once within nearFloor of its floor, well below the 1e-8 that an energy is promised.
	nearFloor float64
}{
	patience: 2000, shallowestTrap: 0.01, window: 25, longWindow: 100, keepLead: 300, overtakeFactor: 2,
	farStart: 0.1, farStartHaste: 4, perturbPeriod: 3,
	leastStarts: 4, mostStarts: 24, mostEvaluations: 20000, work: 60,
	polishWork: 120, mostPatience: 1e6, creepWork: 5, flatFall: 0.01, auditHopeless: 1e-6, nearFloor: 1e-9,
	probeEvaluations: 200, probeGain: 30,
}

// retiming tunes a free duration, in any stage.
var retiming = struct {
	// J has minima in the duration too, and a pulse that is far too short is drawn to the nearest. So each new start
	// is longer than the last by step.
	step float64
	// There is no new start or basis beyond farthest times the problem's duration, either way.
	farthest float64
	// A basis stretches with the duration. At basisStretch either way it leaves a fifth of the band unused, or has a
	// fifth of its functions beyond it. Free bins last until binsStretch, near the limit of control.Shape.
	basisStretch, binsStretch float64
}{step: 1.5, farthest: 100, basisStretch: 1.25, binsStretch: 4}

// checking tunes the exact checks that keep a trial's model true.
var checking = struct {
	// A check costs a few evaluations. So besides when its estimate reaches the aim, a trial has one only when that
	// is less by the factor fall, as a calibration lasts for about so far, or after period evaluations.
	fall   float64
	period int
	// leastFall is what a trial is taken to need even if its estimate is at the aim, as the exact J is then not.
	leastFall float64
	// Each check that came too early tightens the margin by marginStep.
	marginStep float64
	// Near a solution the state's error is in proportion to J. A failed audit asks for auditSpare of that J, so as to
	// need one more audit and not several.
	auditSpare float64
	// A coarse grid has misled if the exact J is misledFactor times its estimate, and has not fallen to fairProgress
	// of what it was. It is refined after misledChecks in a row, as each renews the calibration.
	misledFactor, fairProgress float64
	misledChecks               int
	// worthwhileGrid is the least ratio of real to coarse bins that pays for its calibrations.
	worthwhileGrid float64
	// mostHalvings of a model's steps make its error ten million times smaller. What misleads then is not those.
	mostHalvings int
}{
	fall: 300, period: 100, leastFall: 0.5, marginStep: 0.9, auditSpare: 0.7,
	misledFactor: 1.5, fairProgress: 0.5, misledChecks: 2, worthwhileGrid: 1.5, mostHalvings: 6,
}

// sampling tunes the points at which a worst case is descended.
var sampling = struct {
	// The samples miss the worst point if its J is missedFactor times theirs. Above missedBelow the pulse still
	// changes so much that the point would soon be stale. Under the sharper maximum, sharpFactor is enough.
	missedFactor, missedBelow, sharpFactor float64
	// sameSample is the distance, as a fraction of the region, within which a point adds nothing to a sample.
	sameSample float64
	// A trial that stalls within contender of the best goes on with a sharper maximum, which gains about that much.
	contender float64
}{missedFactor: 2, missedBelow: 0.1, sharpFactor: 1.02, sameSample: 0.01, contender: 1.3}

// guarding tunes the penalties that keep a pulse within its bandwidth and its slew limit.
var guarding = struct {
	// leakToRepair is just below the limit, so that another program's rounding cannot find a violation. The penalty
	// begins at leakToGuard: early enough that few pulses need a repair, which costs J.
	leakToRepair, leakToGuard float64
	// The first weight makes a leak at the limit cost 1e-4, which is felt long before the tolerance. Each check that
	// still needs a repair stiffens it.
	firstLeakWeight, leakWeightStep, mostLeakWeight float64
	// The penalty on steep slopes begins at slewThreshold of the limit, so that a descent ends inside it. A last polish
	// gets the rest, which a pulse that needs all of the limit cannot do without.
	slewThreshold, polishedSlewThreshold float64
	// Its weight is on from the start, as a random start is far too steep, and grows as the leak's does.
	firstSteepness, steepnessStep, mostSteepness float64
}{
	leakToRepair: 0.99 * control.MaxLeak, leakToGuard: 0.8 * control.MaxLeak,
	firstLeakWeight: 30, leakWeightStep: 3, mostLeakWeight: 1e5,
	slewThreshold: 0.99, polishedSlewThreshold: 0.9999, firstSteepness: 10, steepnessStep: 4, mostSteepness: 1e6,
}

// paperPlan tunes Uniform, Mirror and Free.
var paperPlan = struct {
	// budget is for all starts of a stage together, and thinnings leave most of it to one.
	budget    int
	thinnings []thinning
	// noise is the perturbation of the last stage's result.
	noise float64
	// No other start follows the last, so it gets a long patience.
	patience float64
	window   int
}{budget: 1000, thinnings: []thinning{{12, 3}, {36, 1}}, noise: 0.03, patience: 4000, window: 50}

// thinning says that after each start has had so many evaluations, so many go on.
type thinning struct{ evaluations, keep int }

// cutting tunes Shortest.
var cutting = struct {
	// firstCut is the share of the duration that the search first tries to save. Five halvings take it to 1%. It ends
	// below finestCut, or below finestQuickCut within quickWork.
	firstCut, finestCut, finestQuickCut, quickWork float64
	// Near the least duration every descent is slow, so each gets a long patience, but at most budget evaluations.
	patience       float64
	window, budget int
	// The stage ends after work, or after mostDurations for a problem whose duration has no least value.
	work          float64
	mostDurations int
	// A pulse that is squeezed by more than largeCut is no longer a good start. If it ends trappedFactor above the
	// tolerance, freshTries random starts follow. Within quickWork they follow any cut.
	largeCut, trappedFactor float64
	freshTries              int
}{
	firstCut: 0.32, finestCut: 0.009, finestQuickCut: 0.001, quickWork: 2,
	patience: 4000, window: 50, budget: 2000, work: 60, mostDurations: 60,
	largeCut: 0.1, trappedFactor: 100, freshTries: 2,
}

// underNoise tunes Noise.
var underNoise = struct {
	// firstCut is the share of a free duration that the stage first tries to save. finestStretch is the least
	// logarithmic change that is worth a new descent, which allows two halvings.
	firstCut, finestStretch float64
	// It tries leastDurations, and up to mostDurations within work.
	leastDurations, mostDurations int
	work                          float64
	// A descent at one of them ends below roughFall, or after roughBudget evaluations. That is enough to rank them.
	roughFall                float64
	roughWindow, roughBudget int
	// A retimed pulse moves far while its cost falls little, which would leave a coarse grid long without a
	// calibration but for checkPeriod. A rise below setback is the jitter of those calibrations.
	checkPeriod int
	setback     float64
	// A noisy cost falls as a power of the evaluations, and so never quite stops. Unless a given tolerance is within
	// patience, the last descent ends below fineFall plus fallPerSecond of its work, or else after budget evaluations.
	patience, fineFall, fallPerSecond float64
	window, budget                    int
	// That rule waits for fairBudget evaluations, which take most of what there is to gain, or for fairWork. Until
	// then only less than earlyFall ends the descent.
	fairBudget          int
	fairWork, earlyFall float64
	// A pulse whose repair makes it spoiltFactor times worse than the best has drifted out of its bandwidth. A penalty
	// of the weight stiffGuard, which was stiffened twice, will not bring it back.
	spoiltFactor, stiffGuard float64
}{
	firstCut: 0.32, finestStretch: 0.09, leastDurations: 4, mostDurations: 24, work: 60,
	roughFall: 0.05, roughWindow: 50, roughBudget: 400, checkPeriod: 25, setback: 0.005,
	patience: 2000, fineFall: 0.02, fallPerSecond: 0.03, window: 100, budget: 10000,
	fairBudget: 600, fairWork: 600, earlyFall: 0.001, spoiltFactor: 1.5, stiffGuard: 270,
}

// lenient tunes the descent of an estimate.
var lenient = struct {
	// Restoring costs more as the noise gets small. So the weight of the own error also grows with the square of
	// the evaluations, and has grown fourfold after tightening of them.
	tightening float64
	// Restoring ends when the own error is restoredShare of the estimate, or after restoringBudget evaluations.
	restoredShare   float64
	restoringBudget int
	// The descent ends when its pace is below underNoise.fineFall, plus fallPerEvaluation for each evaluation.
	// It takes about as many at any size.
	fallPerEvaluation float64
}{tightening: 300, restoredShare: 0.04, restoringBudget: 200, fallPerEvaluation: 1e-4}

// flattening tunes Smooth.
var flattening = struct {
	// unaskedWork is the most that smoothing may take without being asked for. A whole step takes overhead times its
	// counted work, as measured on the presets.
	unaskedWork, overhead float64
	// A pass gets passBudget times its usual evaluations, in which a descent counts up to longestDescent.
	passBudget, longestDescent int
	// A problem whose descent took over hardDescent evaluations has minima of quite different slews. If the bold pass
	// took under cheapWork, one with bolderWeight times its weight looks for another, and the smoother pulse is kept.
	hardDescent             int
	cheapWork, bolderWeight float64
	// A least J leaves no room for another pulse, so smoothing may add a share of it: for an energy one that no figure
	// shows, and for noise less than the error of its estimate.
	energySlack, noiseSlack float64
	// The basis reaches bandRoom times what the pulse uses, as the bounds bend a smooth pulse's spectrum upward.
	bandRoom float64
	// A weight has done its work below weightFall, or after leastBudget evaluations more than the descent to the
	// tolerance took, up to mostBudget. Three times as many take only a sixth more off the slew.
	weightFall                      float64
	window, leastBudget, mostBudget int
	// J's excess goes as the square of the weight, and the next weight aims at aimShare of what is allowed. It falls
	// by between leastDrop and mostDrop, beyond which L-BFGS's memory is of no use.
	aimShare, leastDrop, mostDrop float64
	// A penalty below negligiblePenalty of J's excess is not what holds J up. The pass then ends beyond patience.
	negligiblePenalty, patience float64
}{
	unaskedWork: 10, overhead: 2, passBudget: 4, longestDescent: 2000, hardDescent: 300, cheapWork: 2, bolderWeight: 30,
	energySlack: 1e-7, noiseSlack: 0.01, bandRoom: 1.5, weightFall: 0.01, window: 25, leastBudget: 110, mostBudget: 300,
	aimShare: 0.3, leastDrop: 0.5, mostDrop: 0.1, negligiblePenalty: 0.1, patience: 2000,
}

// steering tunes what the user's keys do, and what the screen foretells.
var steering = struct {
	// perturbation is the noise that Perturb adds, and keptBand the share of the band that LowPass keeps. Each does
	// enough to be seen, and little enough for J to recover.
	perturbation, keptBand float64
	outlookWindow          int
}{perturbation: 0.1, keptBand: 0.7, outlookWindow: 10}

// scheduling shares out the threads, which changes no result.
var scheduling = struct {
	// From largeEvaluation, memory matters more than the overheads of a step. Such an evaluation takes threadsOfLarge
	// before another, with its own workspace, begins beside it.
	largeEvaluation float64
	threadsOfLarge  int
}{largeEvaluation: 0.25, threadsOfLarge: 4}

// advising tunes Binding.
var advising = struct {
	// A slope matters if a change of typical size would gain notableGain of the cost.
	notableGain float64
	// An amplitude within atBound of a bound, in units of its typical size, is held by it. Such bins leave some slope
	// in their neighbours, and up to spillShare of theirs is not the bandwidth's doing.
	atBound, spillShare float64
	// A pulse is at a limit if it uses nearLimit of it.
	nearLimit float64
}{notableGain: 0.02, atBound: 0.05, spillShare: 0.1, nearLimit: 0.9}
