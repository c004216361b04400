package eval

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
)

// ErrNothing is Run's error for a plan whose sweeps have none of its schemes.
var ErrNothing = errors.New("there is nothing to measure: matched needs the scheme layered or digital, and oracle and depth need siren")

// Output says where results go.
type Output struct {
	Folder  string
	Journal string // empty for one in Folder
	// Progress and Note may be nil. Their calls never overlap.
	Progress func(done, total int) // counts trials
	Note     func(message string)  // tells of a picture that is done, scaled or skipped
}

// Results is what a run measured.
type Results struct {
	Measured, Reused int // trials

	plan     Plan
	curves   []curve
	pictures []*result
	skipped  []string // why, for each picture that could not be read
}

// result holds the outcomes on one picture.
type result struct {
	path     string
	size     image.Point
	seed     uint64 // of its channel
	crop     []byte // PNG of the original; nil if the report shows none
	outcomes map[trial]outcome
}

// Run measures the pictures in the given files and folders, and writes tables,
// plots and a report. If it is stopped, another call takes up where it left off.
func Run(ctx context.Context, plan Plan, inputs []string, out Output) (*Results, error) {
	r := &runner{Results: &Results{plan: plan, curves: plan.curves()}, out: out}
	if len(r.curves) == 0 {
		return nil, ErrNothing
	}
	paths, err := listPictures(inputs, out.Folder)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(out.Folder, 0o777); err != nil {
		return nil, fmt.Errorf("cannot make the folder for the results: %w", err)
	}
	build, err := thisBuild()
	if err := cmp.Or(err, atomicfile.Check(filepath.Join(out.Folder, ReportName))); err != nil {
		return nil, err
	}
	if r.journal, err = openJournal(cmp.Or(out.Journal, filepath.Join(out.Folder, "journal.jsonl")), build); err != nil {
		return nil, err
	}
	defer r.journal.file.Close()
	if r.journal.stale > 0 && len(r.journal.outcomes) == 0 {
		r.note("the journal is from another build of sirencast, so everything is measured again")
	}
	if err := r.measure(ctx, paths); err != nil {
		return nil, err
	}
	if len(r.pictures) == 0 {
		return nil, errors.New("none of the pictures could be read")
	}
	if len(r.Summary()) == 0 {
		return nil, fmt.Errorf("no picture could be encoded: %s", r.Problems()[len(r.skipped)])
	}
	return r.Results, r.write(out.Folder)
}

// listPictures lists each picture once, and none of the plots of an earlier run.
func listPictures(inputs []string, folder string) ([]string, error) {
	paths, err := picture.List(inputs...)
	seen := map[string]bool{}
	for _, name := range plotNames() {
		absolute, _ := filepath.Abs(filepath.Join(folder, name+".png"))
		seen[absolute] = true
	}
	return slices.DeleteFunc(paths, func(path string) bool {
		absolute, _ := filepath.Abs(path)
		defer func() { seen[absolute] = true }()
		return seen[absolute]
	}), err
}

type runner struct {
	*Results
	out     Output
	journal *journal
	cores   chan struct{} // holds a token for each encoding or trial under way

	each int // trials on one picture

	mu    sync.Mutex // guards Results, total, and calls to out's functions
	total int        // trials on all the pictures that may be readable
}

// measure loads one picture after another, and keeps every core busy with their
// variants. Only the pictures in use are in memory.
func (r *runner) measure(ctx context.Context, paths []string) error {
	groups := byVariant(r.curves)
	for _, trials := range groups {
		r.each += len(trials)
	}
	r.total, r.cores = r.each*len(paths), make(chan struct{}, runtime.GOMAXPROCS(0))
	jobs, running := errgroup.WithContext(ctx)
	jobs.SetLimit(cap(r.cores))
	for i, path := range paths {
		if running.Err() != nil {
			break
		}
		m, note, err := picture.Fit{Size: r.plan.Size, Symbols: r.plan.Options.Symbols}.Load(path)
		if err != nil {
			r.skip(err)
			continue
		}
		r.note(note)
		s, err := r.plan.newSubject(m, isShown(i, len(paths)))
		if err != nil {
			return cmp.Or(jobs.Wait(), err)
		}
		result := &result{path: path, size: m.Rect.Size(), seed: s.channel.Seed, outcomes: map[trial]outcome{}}
		if !s.crop.Empty() {
			result.crop = cropPNG(m, s.crop)
		}
		r.pictures = append(r.pictures, result)
		for _, trials := range groups {
			jobs.Go(func() error { return r.measureVariant(running, s, trials, result) })
		}
	}
	return cmp.Or(jobs.Wait(), ctx.Err())
}

// measureVariant encodes once, unless the journal has every trial already.
func (r *runner) measureVariant(ctx context.Context, s *subject, trials []trial, result *result) error {
	cropped := r.croppedSNRs()
	wantsCrop := func(t trial) bool {
		return !s.crop.Empty() && slices.Contains(cropped, t.SNR) &&
			slices.ContainsFunc(r.curves, func(c curve) bool { return c.sweep == SweepSNR && slices.Contains(c.trials, t) })
	}
	var pending []trial
	for _, t := range trials {
		if o, ok := r.journal.get(s.journalKey(t)); ok && (o.Crop != nil || o.Status == notEncoded || !wantsCrop(t)) {
			r.record(result, t, o, &r.Reused)
		} else {
			pending = append(pending, t)
		}
	}
	if len(pending) == 0 || ctx.Err() != nil {
		return ctx.Err()
	}
	r.cores <- struct{}{}
	sender := r.plan.encode(ctx, s, pending[0].variant)
	<-r.cores

	var listeners errgroup.Group
	for _, t := range pending {
		r.cores <- struct{}{}
		listeners.Go(func() error {
			defer func() { <-r.cores }()
			if err := ctx.Err(); err != nil {
				return err
			}
			o := sender.try(ctx, t, wantsCrop(t))
			if err := ctx.Err(); err != nil {
				return err
			}
			r.record(result, t, o, &r.Measured)
			return r.journal.put(s.journalKey(t), o)
		})
	}
	return listeners.Wait()
}

func (r *runner) record(result *result, t trial, o outcome, counter *int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	result.outcomes[t] = o
	*counter++
	if len(result.outcomes) == r.each && counter == &r.Measured && r.out.Note != nil {
		r.out.Note(fmt.Sprintf("measured %s (%d%% of all)", result.path, 100*(r.Measured+r.Reused)/r.total))
	}
	if r.out.Progress != nil {
		r.out.Progress(r.Measured+r.Reused, r.total)
	}
}

func (r *runner) skip(err error) {
	r.note("skipping " + err.Error())
	r.mu.Lock()
	defer r.mu.Unlock()
	r.skipped = append(r.skipped, err.Error())
	r.total -= r.each
}

func (r *runner) note(message string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if message != "" && r.out.Note != nil {
		r.out.Note(message)
	}
}

// isShown picks, evenly, the few pictures of which the report has crops.
func isShown(i, pictures int) bool {
	const most = 6
	return i*most%pictures < most
}

// croppedSNRs returns the SNRs at which the report has crops.
func (r *Results) croppedSNRs() []float64 { return nearest(r.plan.SNRs, 0, 5, 10, 20) }

// nearest returns the values that are nearest to the wanted ones, or all of them
// if they are as few.
func nearest(values []float64, wanted ...float64) (chosen []float64) {
	if len(values) <= len(wanted) {
		return values
	}
	for _, w := range wanted {
		chosen = append(chosen, slices.MinFunc(values, func(a, b float64) int { return cmp.Compare(math.Abs(a-w), math.Abs(b-w)) }))
	}
	return slices.Compact(chosen)
}
