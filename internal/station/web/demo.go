package web

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/sirencast/sirencast/internal/eval/demo"
	"github.com/sirencast/sirencast/internal/media/picture"
)

const (
	minSNR, maxSNR = -9, 25 // of the slider
)

// Demo is the view that needs no radio: one picture, every scheme, any SNR.
type Demo struct {
	http.Handler
	setup     demo.Setup
	uploading sync.Mutex

	mu    sync.Mutex
	round *round
}

type demoState struct {
	Round   int           `json:"round"`
	Width   int           `json:"width"`
	Height  int           `json:"height"`
	Symbols int           `json:"symbols"`
	MinSNR  int           `json:"min_snr_db"`
	MaxSNR  int           `json:"max_snr_db"`
	Schemes []schemeState `json:"schemes"`
}

type schemeState struct {
	demo.Scheme
	Ready bool   `json:"ready"`
	Error string `json:"error"`
}

type demoResult struct {
	URL      string  `json:"url"` // empty if the burst was not found
	Complete bool    `json:"complete"`
	PSNR     float64 `json:"psnr_db"`
	SSIM     float64 `json:"ssim"`
}

func newResult(o demo.Outcome, url string) demoResult {
	if o.Picture == nil {
		url = ""
	}
	return demoResult{url, o.Complete, min(o.PSNR, 999), o.SSIM}
}

// NewDemo starts coding a first picture. Work stops when ctx is done.
func NewDemo(ctx context.Context, setup demo.Setup, first *image.RGBA) *Demo {
	d := &Demo{setup: setup}
	d.begin(ctx, first)
	mux := newMux("demo.html")
	mux.HandleFunc("GET /api/demo", func(w http.ResponseWriter, _ *http.Request) { writeJSON(w, d.state()) })
	mux.HandleFunc("POST /api/demo", func(w http.ResponseWriter, r *http.Request) {
		if err := d.upload(ctx, w, r); err != nil {
			fail(w, err)
			return
		}
		writeJSON(w, d.state())
	})
	mux.HandleFunc("GET /original", func(w http.ResponseWriter, _ *http.Request) { writePNG(w, d.current().original) })
	mux.HandleFunc("GET /api/demo/{round}/{scheme}/{snr}", d.withOutcome(func(w http.ResponseWriter, r *http.Request, o demo.Outcome) {
		writeJSON(w, newResult(o, r.URL.Path+"/picture"))
	}))
	mux.HandleFunc("GET /api/demo/{round}/{scheme}/{snr}/picture", d.withOutcome(func(w http.ResponseWriter, r *http.Request, o demo.Outcome) {
		if o.Picture == nil {
			http.NotFound(w, r)
			return
		}
		writePNG(w, o.Picture)
	}))
	d.Handler = mux
	return d
}

func (d *Demo) begin(ctx context.Context, m *image.RGBA) {
	// At this size the slider answers within a second.
	box := image.Pt(768, 512)
	size := m.Rect.Size()
	if size.Y > size.X {
		box = image.Pt(box.Y, box.X)
	}
	if size.X > box.X || size.Y > box.Y {
		m = picture.Resize(m, picture.Within(size, box))
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	number := int(time.Now().UnixMilli()) // a page left open from an earlier run must not match
	if d.round != nil {
		d.round.cancel()
		number = d.round.number + 1
	}
	d.round = newRound(ctx, number, d.setup, m)
}

func (d *Demo) current() *round {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.round
}

func (d *Demo) state() demoState {
	r := d.current()
	size := r.original.Rect.Size()
	return demoState{r.number, size.X, size.Y, d.setup.Options.Symbols, minSNR, maxSNR, r.progress()}
}

func (d *Demo) upload(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
	if !d.uploading.TryLock() {
		return statusError{http.StatusTooManyRequests, errors.New("another picture is being read; try again in a moment")}
	}
	defer d.uploading.Unlock()
	data, err := readUpload(w, r)
	if err != nil {
		return err
	}
	m, _, err := picture.Fit{Symbols: d.setup.Options.Symbols}.Read(bytes.NewReader(data), "the file")
	if err != nil {
		return statusError{http.StatusBadRequest, err}
	}
	d.begin(ctx, m)
	return nil
}

func (d *Demo) withOutcome(serve func(http.ResponseWriter, *http.Request, demo.Outcome)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		round := d.current()
		if r.PathValue("round") != strconv.Itoa(round.number) {
			http.Error(w, "the picture has been replaced", http.StatusGone)
			return
		}
		snr, err := strconv.Atoi(r.PathValue("snr"))
		if err != nil || snr < minSNR || snr > maxSNR {
			http.Error(w, fmt.Sprintf("the SNR is a whole number from %d to %d", minSNR, maxSNR), http.StatusBadRequest)
			return
		}
		o, err := round.hear(r.Context(), r.PathValue("scheme"), snr)
		if err != nil {
			fail(w, err)
			return
		}
		serve(w, r, o)
	}
}
