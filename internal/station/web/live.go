package web

import (
	"fmt"
	"image"
	"math"
	"net/http"
	"slices"
	"strconv"
	"sync"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/phy/spectrum"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
)

// What the live view keeps.
const (
	maxBursts        = 240
	maxGallery       = 48
	maxGalleryPixels = 32 << 20
	constellationDot = 1200
	waterfallColumns = 256
)

// Live is the receiver's view. The receiver only hands it pointers under a lock
// that no browser holds, so a slow one cannot stall it.
type Live struct {
	http.Handler
	cfg     modem.Config
	meter   *spectrum.Meter
	screen  screen
	speaker speaker

	mu      sync.Mutex
	state   liveState
	version int
}

type liveState struct {
	Source    string  `json:"source"`
	Bandwidth float64 `json:"bandwidth_hz"`
	Notice    string  `json:"notice"`
	Ended     bool    `json:"ended"`

	Bursts  []burstPoint `json:"bursts"`
	Digital [][2]float64 `json:"digital"`
	Analog  [][2]float64 `json:"analog"`
	Removed string       `json:"removed"`
	Notches [][2]float64 `json:"notches_hz"` // the centre and the width of each, in the waterfall
	Showing *shown       `json:"showing"`
	Gallery []shown      `json:"gallery"`

	Level     *level   `json:"level"`
	Readings  int      `json:"readings"`
	Span      float64  `json:"span_hz"`
	Centre    float64  `json:"centre_hz,omitempty"` // of the waterfall, for sound
	Waterfall [][]byte `json:"waterfall"`           // rows of half decibels above −127.5 dBFS
}

type burstPoint struct {
	Seconds float64 `json:"t"`
	SNR     float64 `json:"snr_db"`
	Offset  float64 `json:"cfo_hz"`
}

type level struct {
	DBFS     float64 `json:"dbfs"`
	Clipped  float64 `json:"clipped"`
	Quiet    bool    `json:"quiet"`
	Clipping bool    `json:"clipping"`
}

// shown is a picture or a video. Its text came over the air.
type shown struct {
	Number   int     `json:"number"` // 0 for video
	URL      string  `json:"url"`
	Scheme   string  `json:"scheme"`
	Callsign string  `json:"callsign"`
	Width    int     `json:"width"`
	Height   int     `json:"height"`
	SNR      float64 `json:"snr_db"`
	Repeats  int     `json:"repeats"`
	Complete bool    `json:"complete"`
	Sound    bool    `json:"sound"`

	pixels *image.RGBA
}

// NewLive returns a view whose level and waterfall are those of one stream of samples.
func NewLive(name string, cfg modem.Config, meter *spectrum.Meter) *Live {
	l := &Live{cfg: cfg, meter: meter, state: liveState{Source: name, Bandwidth: float64(cfg.Bandwidth)}}
	mux := newMux("live.html")
	mux.HandleFunc("GET /api/live", l.serveState)
	mux.HandleFunc("GET /pictures/{number}", l.servePicture)
	mux.Handle("GET /video", &l.screen)
	mux.Handle("GET /sound", &l.speaker)
	l.Handler = mux
	return l
}

// Heard adds a burst to the plots, with a few words on the other signals that were removed.
func (l *Live) Heard(b *modem.Burst, removed string) {
	digital, analog := b.Constellation(constellationDot)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.state.Digital, l.state.Analog = dots(digital), dots(analog)
	l.state.Removed, l.state.Notches = removed, nil
	for _, s := range b.Removed.Signals {
		at := s.Centre + b.Offset
		if b.Swapped {
			at = -at
		}
		l.state.Notches = append(l.state.Notches, [2]float64{float64(at), float64(s.Width)})
	}
	kept := l.state.Bursts[max(0, len(l.state.Bursts)+1-maxBursts):]
	l.state.Bursts = append(slices.Clip(kept), burstPoint{b.End.Seconds(), b.SNR, float64(b.Offset)})
}

func dots(symbols []complex64) [][2]float64 {
	out := make([][2]float64, len(symbols))
	for i, v := range symbols {
		out[i] = [2]float64{math.Round(float64(real(v))*100) / 100, math.Round(float64(imag(v))*100) / 100}
	}
	return out
}

// Still shows a picture, and puts it in the gallery in place of its earlier self.
func (l *Live) Still(number int, r *link.Reception) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.version++
	s := newShown(number, fmt.Sprintf("/pictures/%d?version=%d", number, l.version), r)
	gallery := slices.Clone(l.state.Gallery)
	if i := slices.IndexFunc(gallery, func(g shown) bool { return g.Number == number }); i >= 0 {
		gallery[i] = s
	} else {
		gallery = slices.Insert(gallery, 0, s)
	}
	for pixels, i := 0, 0; i < len(gallery); i++ {
		if pixels += gallery[i].Width * gallery[i].Height; i == maxGallery || pixels > maxGalleryPixels {
			gallery = slices.Delete(gallery, i, len(gallery))
		}
	}
	l.state.Showing, l.state.Gallery = &s, gallery
}

// Group plays the next frames of a video.
func (l *Live) Group(r *link.Reception) {
	l.screen.play(r.Pictures, r.Clip.Rate.Duration(1))
	if len(r.Sound) > 0 {
		l.speaker.play(r.Sound)
	}
	s := newShown(0, "/video", r)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.state.Showing = &s
}

func newShown(number int, url string, r *link.Reception) shown {
	return shown{number, url, r.Scheme, r.Burst.Callsign, r.Size.X, r.Size.Y, r.Burst.SNR, r.Burst.Repeats, r.Complete, r.Sound != nil, r.Picture()}
}

// Notify shows the latest message for the operator.
func (l *Live) Notify(notice string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.state.Notice = notice
}

// End says that nothing more will come.
func (l *Live) End() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.state.Ended = true
}

// snapshot is safe to read without the lock: slices are replaced, never changed.
func (l *Live) snapshot() liveState {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.state
}

func (l *Live) serveState(w http.ResponseWriter, r *http.Request) {
	state, cfg := l.snapshot(), l.cfg
	since, _ := strconv.Atoi(r.FormValue("readings")) // anything else means from the start
	var readings []spectrum.Reading
	readings, state.Readings = l.meter.Since(since)
	state.Span = float64(min(cfg.Rate, 3*cfg.Bandwidth))
	if cfg.Waveform == modem.Audio {
		cfg.Rate, cfg.Offset, state.Centre, state.Span = spectrum.SoundRate, 1500, 1500, 3000
	}
	for i := range readings {
		reading := &readings[i]
		state.Level = &level{reading.Level, reading.Clipped, reading.Quiet(), reading.Clipping()}
		state.Waterfall = append(state.Waterfall, waterfallRow(reading, float64(cfg.Offset/cfg.Rate), state.Span/float64(cfg.Rate)))
	}
	writeJSON(w, state)
}

// waterfallRow samples the spectrum around a centre; both it and span are
// shares of the sample rate.
func waterfallRow(r *spectrum.Reading, centre, span float64) []byte {
	row := make([]byte, waterfallColumns)
	for x := range row {
		edge := func(x int) int {
			return int(spectrum.Bins * (0.5 + centre + span*(float64(x)/waterfallColumns-0.5)))
		}
		if from := edge(x); from >= 0 && from < spectrum.Bins {
			peak := slices.Max(r.Spectrum[from:min(max(edge(x+1), from+1), spectrum.Bins)])
			row[x] = byte(max(0, min(255, 255+20*math.Log10(float64(peak)))))
		}
	}
	return row
}

func (l *Live) servePicture(w http.ResponseWriter, r *http.Request) {
	for _, s := range l.snapshot().Gallery {
		if strconv.Itoa(s.Number) == r.PathValue("number") {
			writePNG(w, s.pixels)
			return
		}
	}
	http.NotFound(w, r)
}

func writePNG(w http.ResponseWriter, m *image.RGBA) {
	w.Header().Set("Content-Type", "image/png")
	_ = picture.WritePNG(w, m) // the browser may have gone
}
