package web

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"image"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/sirencast/sirencast/internal/eval/demo"
	"github.com/sirencast/sirencast/internal/media/picture"
)

// draft is the picture that a station is about to send. A newer one cancels it.
type draft struct {
	id        string
	callsign  string
	cancel    context.CancelFunc
	broadcast *demo.Broadcast // nil until it has been coded
	previews  []func() (demo.Outcome, error)
}

type draftState struct {
	ID     string `json:"id"`
	Width  int    `json:"width"`
	Height int    `json:"height"`
}

var errReplaced = statusError{http.StatusGone, errors.New("the picture has been replaced")}

func (s *Station) serveDraft(w http.ResponseWriter, r *http.Request) {
	data, err := readUpload(w, r)
	if err != nil {
		fail(w, err)
		return
	}
	ctx, cancel := context.WithCancel(s.ctx)
	d := &draft{id: rand.Text(), callsign: r.URL.Query().Get("callsign"), cancel: cancel}
	s.mu.Lock()
	if s.draft != nil {
		s.draft.cancel()
	}
	s.draft = d
	s.mu.Unlock()

	seconds, _ := strconv.ParseFloat(r.URL.Query().Get("airtime_s"), 64) // the radio refuses 0
	b, err := s.radio.Prepare(ctx, func(fit picture.Fit) (*image.RGBA, error) {
		m, _, err := fit.Read(bytes.NewReader(data), "the file")
		return m, err
	}, d.callsign, seconds)
	if ctx.Err() != nil {
		fail(w, errReplaced)
		return
	} else if err != nil {
		fail(w, statusError{http.StatusBadRequest, err})
		return
	}
	var oneAtATime sync.Mutex // so that the listener keeps a processor
	for _, snr := range s.radio.State().SNRs {
		d.previews = append(d.previews, sync.OnceValues(func() (demo.Outcome, error) {
			oneAtATime.Lock()
			defer oneAtATime.Unlock()
			return b.Hear(ctx, snr)
		}))
	}
	s.mu.Lock()
	d.broadcast = b
	s.mu.Unlock()
	writeJSON(w, draftState{d.id, b.Size.X, b.Size.Y})
}

func (s *Station) findDraft(id string) (*draft, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.draft == nil || s.draft.id != id || s.draft.broadcast == nil {
		return nil, errReplaced
	}
	return s.draft, nil
}

func (s *Station) preview(r *http.Request) (demo.Outcome, error) {
	d, err := s.findDraft(r.PathValue("draft"))
	if err != nil {
		return demo.Outcome{}, err
	}
	i, err := strconv.Atoi(r.PathValue("listener"))
	if err != nil || i < 0 || i >= len(d.previews) {
		return demo.Outcome{}, statusError{http.StatusNotFound, errors.New("there is no such listener")}
	}
	return d.previews[i]()
}

func (s *Station) servePreview(w http.ResponseWriter, r *http.Request) {
	if o, err := s.preview(r); err != nil {
		fail(w, err)
	} else {
		writeJSON(w, newResult(o, strings.TrimPrefix(r.URL.Path, "/api")))
	}
}

func (s *Station) servePreviewPicture(w http.ResponseWriter, r *http.Request) {
	if o, err := s.preview(r); err != nil || o.Picture == nil {
		http.NotFound(w, r)
	} else {
		writePNG(w, o.Picture)
	}
}

// serveSend answers when the transmission is over. If the browser goes away first, that ends it.
func (s *Station) serveSend(w http.ResponseWriter, r *http.Request) {
	// Only once the body has been read does the server notice a browser that has gone.
	if _, err := readUpload(w, r); err != nil {
		fail(w, err)
		return
	}
	if err := s.send(w, r); err != nil && !errors.Is(err, context.Canceled) {
		fail(w, err)
		return
	}
	s.serveState(w, r)
}

func (s *Station) send(w http.ResponseWriter, r *http.Request) error {
	const mostRepeats, longest = 4, 30 * time.Minute
	query := r.URL.Query()
	d, err := s.findDraft(query.Get("draft"))
	repeats, _ := strconv.Atoi(query.Get("repeats"))
	switch {
	case err != nil:
		return err
	case repeats < 1 || repeats > mostRepeats:
		return statusError{http.StatusBadRequest, fmt.Errorf("a picture is sent 1 to %d times", mostRepeats)}
	case s.radio.State().Busy && !query.Has("anyway"):
		return statusError{http.StatusConflict, errors.New("the channel is busy")}
	}
	ctx, stop := context.WithCancel(r.Context())
	defer stop()
	defer context.AfterFunc(s.ctx, stop)()
	s.mu.Lock()
	if s.stop != nil {
		s.mu.Unlock()
		return statusError{http.StatusConflict, errors.New("the station is sending already")}
	}
	s.stop = stop
	s.mu.Unlock()
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.stop = nil
	}()
	extendDeadline(w, longest)
	return s.radio.Send(ctx, d.broadcast, d.callsign, repeats)
}

func (s *Station) serveStop(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	if s.stop != nil {
		s.stop()
	}
	s.mu.Unlock()
	s.serveState(w, r)
}
