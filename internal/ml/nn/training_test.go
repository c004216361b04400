package nn_test

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/ml/modelfile"
	"github.com/sirencast/sirencast/internal/ml/nn"
)

func TestOptimisersFollowTheirEquations(t *testing.T) {
	cputest.EachTier(t, func(t *testing.T) {
		for name, c := range map[string]struct {
			optimiser func([]*nn.Param) nn.Optimiser
			want      float64 // after the gradients 2 and −1 at rate 0.1
		}{
			"momentum": {func(p []*nn.Param) nn.Optimiser { return nn.NewMomentumOptimiser(p, 0.25) }, -0.2 + (0.1 - 0.25*0.2)},
			"Adam": {
				func(p []*nn.Param) nn.Optimiser { return nn.NewAdamOptimiser(p, 0.25, 0.75) },
				-0.1 + 0.1*(0.375/(1-0.25*0.25))/math.Sqrt((0.75*0.25*4+0.25)/(1-0.75*0.75)),
			},
		} {
			p := nn.NewParam("p", 11)
			optimiser := c.optimiser([]*nn.Param{p, nn.NewStatistic("left alone", 3)})
			for _, g := range []float32{2, -1} {
				for i := range p.Grad {
					p.Grad[i] += g
				}
				optimiser.Step(0.1)
			}
			for _, v := range p.Value {
				wantClose(t, name, []float32{v}, []float32{float32(c.want)}, 1e-6)
			}
		}
	})
}

func TestClipGradients(t *testing.T) {
	params := []*nn.Param{{Grad: []float32{3}}, {Grad: []float32{-4}}}
	if norm := nn.ClipGradients(params, 1); norm != 5 {
		t.Errorf("norm %g, want 5", norm)
	}
	wantClose(t, "gradients", append(params[0].Grad, params[1].Grad...), []float32{0.6, -0.8}, 1e-6)
}

func TestLoadingIsWholeOrNothing(t *testing.T) {
	f, saved := modelfile.New("test", 1), nn.NewSequential(nn.NewLinear(3, 2, seeded()), nn.NewLinear(2, 4, seeded()))
	nn.SaveParams(f, "net", saved.Params())
	other := nn.NewSequential(nn.NewLinear(3, 2, nil), nn.NewLinear(4, 2, nil)).Params()
	if err := nn.LoadParams(f, "net", other); !errors.Is(err, modelfile.ErrDamaged) {
		t.Errorf("another shape gave %v", err)
	}
	wantClose(t, "weights", other[0].Value, make([]float32, 6), 0)
	if err := nn.LoadParams(f, "net", other[:2]); err != nil {
		t.Fatal(err)
	}
	wantClose(t, "weights", other[0].Value, saved.Params()[0].Value, 0)
}

// descent is a run whose every step depends on chance, the schedule and the optimiser.
func descent(checkpoint string) (nn.Training, func(nn.Step) error) {
	p := nn.NewParam("p", 9)
	optimiser := nn.NewAdamOptimiser([]*nn.Param{p}, 0.9, 0.99)
	training := nn.Training{Kind: "test", Identity: "data A", Steps: 20, State: append([]*nn.Param{p}, optimiser.State()...), Checkpoint: checkpoint}
	return training, func(s nn.Step) error {
		for i, v := range p.Value {
			p.Grad[i] = v - s.Rand.Float32()
		}
		optimiser.Step(1 - s.Done)
		return nil
	}
}

func TestAResumedRunEndsAsAnUnbrokenOne(t *testing.T) {
	whole, step := descent("")
	if _, err := whole.Run(t.Context(), step); err != nil {
		t.Fatal(err)
	}
	crash := errors.New("crash")
	for _, stop := range []error{context.Canceled, crash} {
		path := filepath.Join(t.TempDir(), "checkpoint")
		first, step := descent(path)
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		if errors.Is(stop, crash) {
			first.Every = time.Nanosecond
		}
		_, err := first.Run(ctx, func(s nn.Step) error {
			if s.Index == 7 {
				return crash
			}
			if s.Index == 6 && errors.Is(stop, context.Canceled) {
				cancel()
			}
			time.Sleep(time.Microsecond)
			return step(s)
		})
		if !errors.Is(err, stop) {
			t.Fatalf("the first sitting ended with %v, want %v", err, stop)
		}
		second, step := descent(path)
		var progress [2]int
		second.Progress = func(done, total int) { progress = [2]int{done, total} }
		if o, err := second.Run(t.Context(), step); err != nil || o.Resumed != 7 || o.Steps != 20 || progress != [2]int{20, 20} {
			t.Fatalf("the second sitting gave %+v, progress %v, %v", o, progress, err)
		}
		wantClose(t, "parameters", second.State[0].Value, whole.State[0].Value, 0)
		if err := second.Discard(); err != nil {
			t.Fatal(err)
		}
		if left, _ := os.ReadDir(filepath.Dir(path)); len(left) > 0 {
			t.Errorf("%v is left", left)
		}
	}
}

func TestOtherRunsCheckpointsAreRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "checkpoint")
	first, step := descent(path)
	if _, err := first.Run(t.Context(), step); err != nil {
		t.Fatal(err)
	}
	for name, change := range map[string]func(*nn.Training){
		"data":  func(t *nn.Training) { t.Identity = "data B" },
		"steps": func(t *nn.Training) { t.Steps++ },
		"seed":  func(t *nn.Training) { t.Seed++ },
		"kind":  func(t *nn.Training) { t.Kind = "other" },
		"shape": func(t *nn.Training) { t.State[0] = nn.NewParam("p", 10) },
	} {
		other, step := descent(path)
		change(&other)
		if _, err := other.Run(t.Context(), step); err == nil || !strings.Contains(err.Error(), "remove it") {
			t.Errorf("other %s gave %v", name, err)
		}
	}
}

func TestTheTimeLimitSpansSittings(t *testing.T) {
	path := filepath.Join(t.TempDir(), "checkpoint")
	synctest.Test(t, func(t *testing.T) {
		training, _ := descent(path)
		training.Steps, training.Limit = 0, 10*time.Second
		step := func(nn.Step) error { time.Sleep(time.Second); return nil }
		ctx, cancel := context.WithTimeout(t.Context(), 3500*time.Millisecond)
		defer cancel()
		if _, err := training.Run(ctx, step); !errors.Is(err, context.DeadlineExceeded) {
			t.Fatal(err)
		}
		if o, err := training.Run(t.Context(), step); err != nil || o != (nn.Outcome{Steps: 10, Resumed: 4, Elapsed: 10 * time.Second}) {
			t.Errorf("got %+v, %v", o, err)
		}
	})
}

func TestDivergenceKeepsTheLastSoundCheckpoint(t *testing.T) {
	training, step := descent(filepath.Join(t.TempDir(), "checkpoint"))
	training.Every = time.Nanosecond
	_, err := training.Run(t.Context(), func(s nn.Step) error {
		if time.Sleep(time.Microsecond); s.Index == 5 {
			training.State[0].Value[0] = float32(math.NaN())
		}
		return step(s)
	})
	if !errors.Is(err, nn.ErrDiverged) {
		t.Fatal(err)
	}
	if o, err := training.Run(t.Context(), step); err != nil || o.Resumed != 5 {
		t.Errorf("got %+v, %v", o, err)
	}
}
