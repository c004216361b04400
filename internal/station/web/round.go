package web

import (
	"context"
	"errors"
	"image"
	"net/http"
	"runtime"
	"slices"
	"sync"

	"github.com/sirencast/sirencast/internal/eval/demo"
)

// maxOutcomes pictures are kept, so that going back over the slider is instant.
const maxOutcomes = 72

// round is the demo's work on one picture: coded once, heard on demand.
type round struct {
	number   int
	original *image.RGBA
	cancel   context.CancelFunc
	workers  chan struct{} // holds one token for each loopback under way

	mu         sync.Mutex
	broadcasts map[string]*demo.Broadcast
	failures   map[string]error
	outcomes   []heardAt // oldest first
}

type heardAt struct {
	scheme string
	snr    int
	demo.Outcome
}

func newRound(ctx context.Context, number int, setup demo.Setup, m *image.RGBA) *round {
	ctx, cancel := context.WithCancel(ctx)
	r := &round{
		number: number, original: m, cancel: cancel, workers: make(chan struct{}, runtime.GOMAXPROCS(0)),
		broadcasts: map[string]*demo.Broadcast{}, failures: map[string]error{},
	}
	go func() {
		for _, scheme := range demo.Schemes() {
			b, err := setup.Encode(ctx, scheme.Name, m)
			if ctx.Err() != nil {
				return
			}
			r.mu.Lock()
			r.broadcasts[scheme.Name], r.failures[scheme.Name] = b, err
			r.mu.Unlock()
		}
	}()
	return r
}

func (r *round) progress() []schemeState {
	r.mu.Lock()
	defer r.mu.Unlock()
	states := make([]schemeState, len(demo.Schemes()))
	for i, scheme := range demo.Schemes() {
		states[i] = schemeState{Scheme: scheme, Ready: r.broadcasts[scheme.Name] != nil}
		if err := r.failures[scheme.Name]; err != nil {
			states[i].Error = err.Error()
		}
	}
	return states
}

func (r *round) hear(ctx context.Context, scheme string, snr int) (demo.Outcome, error) {
	r.mu.Lock()
	b, outcomes := r.broadcasts[scheme], r.outcomes
	r.mu.Unlock()
	if b == nil {
		return demo.Outcome{}, statusError{http.StatusNotFound, errors.New("the picture has not been coded with that scheme")}
	}
	if i := slices.IndexFunc(outcomes, func(h heardAt) bool { return h.scheme == scheme && h.snr == snr }); i >= 0 {
		return outcomes[i].Outcome, nil
	}
	select {
	case r.workers <- struct{}{}:
		defer func() { <-r.workers }()
	case <-ctx.Done():
		return demo.Outcome{}, ctx.Err()
	}
	o, err := b.Hear(ctx, float64(snr))
	if err != nil {
		return demo.Outcome{}, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	kept := r.outcomes[max(0, len(r.outcomes)+1-maxOutcomes):]
	r.outcomes = append(slices.Clip(kept), heardAt{scheme, snr, o}) // a copy: others may be reading
	return o, nil
}
