package web

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"image"
	"net/http"
	"strconv"
	"sync"

	"github.com/sirencast/sirencast/internal/eval/demo"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/station/gallery"
)

// Radio is what a station's page works. Its methods refuse what the operator has not allowed.
type Radio interface {
	State() RadioState
	Tune(frequency, gain float64) error
	// Prepare codes the picture that read returns for a size.
	Prepare(ctx context.Context, read func(picture.Fit) (*image.RGBA, error), callsign string, seconds float64) (*demo.Broadcast, error)
	// Send returns when the transmitter is off again.
	Send(ctx context.Context, b *demo.Broadcast, callsign string, repeats int) error
}

// RadioState is a radio at one moment, and what the page may choose.
type RadioState struct {
	Waveform    string     `json:"waveform"`
	Simulated   bool       `json:"simulated"`
	Callsign    string     `json:"callsign"`
	Frequency   float64    `json:"freq_hz"`
	Frequencies [2]float64 `json:"freq_range_hz"`
	Gain        float64    `json:"gain_db"`
	Gains       [2]float64 `json:"gain_range_db"`
	Airtime     float64    `json:"airtime_s"`
	Airtimes    []float64  `json:"airtimes_s"`
	SNRs        []float64  `json:"preview_snrs_db"` // a weak, a fair and a strong one

	Busy     bool    `json:"busy"`
	Sending  bool    `json:"sending"`
	Progress float64 `json:"progress"`
}

// Station is the view that sends too. Whatever changes anything needs the secret in a header, which
// no other site's page can have or set. Pictures cannot send one, so looking takes a ticket in the
// address, which is worth nothing more.
type Station struct {
	http.Handler
	ctx            context.Context
	radio          Radio
	secret, ticket string

	mu    sync.Mutex
	draft *draft
	stop  context.CancelFunc // nil unless sending
}

const secretHeader = "Sirencast-Secret"

type stationState struct {
	RadioState
	Operator bool   `json:"operator"`
	Ticket   string `json:"ticket"`
}

type galleryPage struct {
	Pictures []gallery.Entry `json:"pictures"`
	Total    int             `json:"total"`
}

// NewStation returns a station's view. With viewers, anyone who can reach it may look. Work stops
// when ctx is done.
func NewStation(ctx context.Context, live *Live, radio Radio, folder *gallery.Folder, viewers bool) *Station {
	s := &Station{ctx: ctx, radio: radio, secret: rand.Text(), ticket: rand.Text()}
	mux := newMux("station.html")
	allow := func(allowed func(*http.Request) bool, routes map[string]http.HandlerFunc) {
		for pattern, serve := range routes {
			mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
				if !allowed(r) {
					http.Error(w, "open the whole address that sirencast station printed; it changes at each start", http.StatusForbidden)
					return
				}
				serve(w, r)
			})
		}
	}
	hasTicket := func(r *http.Request) bool { return s.isOperator(r) || equal(r.URL.Query().Get("ticket"), s.ticket) }
	allow(func(r *http.Request) bool { return viewers || hasTicket(r) }, map[string]http.HandlerFunc{
		"GET /api/station": s.serveState, "GET /api/live": live.ServeHTTP, "GET /pictures/{number}": live.ServeHTTP, "GET /video": live.ServeHTTP,
		"GET /api/gallery": galleryRoutes{folder}.servePage, "GET /gallery/{name}": galleryRoutes{folder}.servePicture,
	})
	allow(hasTicket, map[string]http.HandlerFunc{"GET /draft/{draft}/{listener}": s.servePreviewPicture})
	allow(s.isOperator, map[string]http.HandlerFunc{
		"POST /api/draft": s.serveDraft, "GET /api/draft/{draft}/{listener}": s.servePreview,
		"POST /api/send": s.serveSend, "POST /api/stop": s.serveStop, "POST /api/tune": s.serveTune,
	})
	s.Handler = mux
	return s
}

// Secret returns what goes after the # of the operator's address.
func (s *Station) Secret() string { return s.secret }

func equal(given, want string) bool {
	return subtle.ConstantTimeCompare([]byte(given), []byte(want)) == 1
}

func (s *Station) isOperator(r *http.Request) bool {
	return equal(r.Header.Get(secretHeader), s.secret)
}

func (s *Station) serveState(w http.ResponseWriter, r *http.Request) {
	state := stationState{RadioState: s.radio.State(), Operator: s.isOperator(r)}
	if state.Operator {
		state.Ticket = s.ticket
	}
	writeJSON(w, state)
}

func (s *Station) serveTune(w http.ResponseWriter, r *http.Request) {
	frequency, badFrequency := strconv.ParseFloat(r.URL.Query().Get("freq_hz"), 64)
	gain, badGain := strconv.ParseFloat(r.URL.Query().Get("gain_db"), 64)
	err := errors.New("give a frequency and a gain as numbers")
	if badFrequency == nil && badGain == nil {
		err = s.radio.Tune(frequency, gain)
	}
	if err != nil {
		fail(w, statusError{http.StatusBadRequest, err})
		return
	}
	s.serveState(w, r)
}

type galleryRoutes struct{ *gallery.Folder }

func (g galleryRoutes) servePage(w http.ResponseWriter, r *http.Request) {
	const pageSize = 24
	skip, _ := strconv.Atoi(r.FormValue("skip")) // anything else means from the newest
	pictures, total, err := g.Page(skip, pageSize)
	if err != nil {
		fail(w, errors.New("the gallery's folder cannot be read"))
		return
	}
	writeJSON(w, galleryPage{pictures, total})
}

func (g galleryRoutes) servePicture(w http.ResponseWriter, r *http.Request) {
	path, _, err := g.Find(r.PathValue("name"))
	var small []byte
	if err == nil && r.URL.Query().Has("small") {
		small, err = g.Thumbnail(r.PathValue("name"))
	}
	if err != nil {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Cache-Control", "private, max-age=86400") // the page puts the file's time in the address
	if small == nil {
		http.ServeFile(w, r, path)
		return
	}
	w.Header().Set("Content-Type", "image/jpeg")
	_, _ = w.Write(small) // the browser may have gone
}
