package nn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"time"

	"github.com/sirencast/sirencast/internal/ml/modelfile"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
)

// Training is a loop of steps that can be stopped and resumed. If all that a step
// changes is in State, and all its chance comes from Step.Rand, a resumed run
// without a Limit ends exactly as an unbroken one.
type Training struct {
	Kind     string // of the model, such as "blocks"
	Identity string // the settings and data that a checkpoint must share, in words
	Seed     uint64

	// The run ends at whichever of these comes first. One of them may be 0.
	Steps int
	Limit time.Duration // counted over all the sittings of a run

	State      []*Param      // parameters, statistics and the optimisers' State
	Checkpoint string        // a path, or "" for no checkpoints
	Every      time.Duration // between checkpoints; 0 means half a minute

	Progress func(done, total int) // in steps, or in seconds if there are no Steps; may be nil
}

// Step is what one step knows of the run.
type Step struct {
	Index int
	Done  float64    // the share of the run that is over, by steps or by time; for schedules
	Rand  *rand.Rand // depends on the seed and Index alone
}

// Outcome is how far a run has come.
type Outcome struct {
	Steps   int
	Resumed int // of those, how many came from a checkpoint
	Elapsed time.Duration
}

// ErrDiverged is returned when a value in the state is no longer finite. The last
// sound checkpoint is kept.
var ErrDiverged = errors.New("training diverged; try another seed")

const checkpointVersion = 1

// Run resumes from the checkpoint if there is one, and calls step until the run
// ends. It writes a checkpoint then too, for Discard to remove once the model is
// safe. If ctx ends first, it writes one and returns an error that wraps ctx's.
// After an error from step it writes none, as the state may be half changed.
func (t Training) Run(ctx context.Context, step func(Step) error) (Outcome, error) {
	if t.Steps <= 0 && t.Limit <= 0 {
		return Outcome{}, errors.New("training needs a number of steps or a time limit")
	}
	o, err := t.resume()
	if err != nil {
		return o, err
	}
	source := rand.NewPCG(0, 0)
	rng, began, saved := rand.New(source), time.Now().Add(-o.Elapsed), o.Elapsed
	for t.done(o) < 1 && ctx.Err() == nil {
		source.Seed(t.Seed, uint64(o.Steps)*0x9e3779b97f4a7c15)
		if err := step(Step{o.Steps, t.done(o), rng}); err != nil {
			return o, err
		}
		o.Steps, o.Elapsed = o.Steps+1, time.Since(began)
		t.report(o)
		if o.Elapsed-saved >= cmp.Or(t.Every, 30*time.Second) {
			if err := t.save(o); err != nil {
				return o, err
			}
			saved = o.Elapsed
		}
	}
	switch err := t.save(o); {
	case err != nil || t.done(o) >= 1:
		return o, err
	case t.Checkpoint == "":
		return o, ctx.Err()
	default:
		return o, interruption{ctx.Err(), o.Steps, t.Checkpoint}
	}
}

type interruption struct {
	error
	steps int
	path  string
}

func (i interruption) Unwrap() error { return i.error }

func (i interruption) Error() string {
	return fmt.Sprintf("interrupted after %d steps, which are kept in %s; run the same command to go on", i.steps, i.path)
}

// Discard removes the checkpoint.
func (t Training) Discard() error {
	if t.Checkpoint == "" {
		return nil
	}
	if err := os.Remove(t.Checkpoint); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func (t Training) done(o Outcome) (share float64) {
	if t.Steps > 0 {
		share = float64(o.Steps) / float64(t.Steps)
	}
	if t.Limit > 0 {
		share = max(share, float64(o.Elapsed)/float64(t.Limit))
	}
	return min(share, 1)
}

func (t Training) report(o Outcome) {
	if t.Progress != nil {
		total := cmp.Or(max(t.Steps, 0), int(math.Ceil(t.Limit.Seconds())))
		t.Progress(int(t.done(o)*float64(total)+1e-6), total)
	}
}

func (t Training) identity() string {
	return fmt.Sprintf("%s, %d steps, time limit %s, seed %d", t.Identity, t.Steps, t.Limit, t.Seed)
}

func (t Training) save(o Outcome) error {
	for _, p := range t.State {
		for _, v := range p.Value {
			if math.IsNaN(float64(v)) || math.IsInf(float64(v), 0) {
				return ErrDiverged
			}
		}
	}
	if t.Checkpoint == "" {
		return nil
	}
	f := modelfile.New(t.Kind+"-checkpoint", checkpointVersion)
	f.Metadata["run"], f.Metadata["steps"] = t.identity(), strconv.Itoa(o.Steps)
	f.Metadata["milliseconds"] = strconv.FormatInt(int64((o.Elapsed+time.Millisecond-1)/time.Millisecond), 10)
	SaveParams(f, "state", t.State)
	return atomicfile.Write(t.Checkpoint, f.Bytes())
}

func (t Training) resume() (o Outcome, err error) {
	if t.Checkpoint == "" {
		return o, nil
	}
	data, err := modelfile.ReadBytes(t.Checkpoint)
	if errors.Is(err, fs.ErrNotExist) {
		return o, atomicfile.Check(t.Checkpoint)
	}
	if err == nil {
		o, err = t.restore(data)
	}
	if err != nil {
		return Outcome{}, fmt.Errorf("cannot resume from %s: %w; remove it to start again", t.Checkpoint, err)
	}
	return o, nil
}

func (t Training) restore(data []byte) (Outcome, error) {
	f, err := modelfile.Parse(data, t.Kind+"-checkpoint", checkpointVersion)
	if err != nil {
		return Outcome{}, err
	}
	if run := f.Metadata["run"]; run != t.identity() {
		return Outcome{}, fmt.Errorf("it is of a run with %.300q, and this one has %q", run, t.identity())
	}
	steps, badSteps := f.Int("steps", 0, math.MaxInt32)
	elapsed, badTime := f.Int("milliseconds", 0, math.MaxInt32)
	if err := cmp.Or(badSteps, badTime); err != nil {
		return Outcome{}, err
	}
	return Outcome{steps, steps, time.Duration(elapsed) * time.Millisecond}, LoadParams(f, "state", t.State)
}

// Checksum names training data in an Identity.
func Checksum(data ...[]byte) string {
	var sum uint32
	for _, d := range data {
		sum = crc32.Update(sum, crc32.IEEETable, d)
	}
	return fmt.Sprintf("%08x", sum)
}
