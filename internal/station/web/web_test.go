package web_test

import (
	"bytes"
	"image"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/eval/demo"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/phy/spectrum"
	"github.com/sirencast/sirencast/internal/station/web"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio/channel"
)

func serve(t *testing.T, view http.Handler) string {
	t.Helper()
	server, err := web.Serve("127.0.0.1:0", view)
	testenv.Check(t, err)
	t.Cleanup(func() { server.Close() })
	return server.URL
}

func setup() demo.Setup {
	opts := link.DefaultOptions()
	opts.Symbols, opts.Steps, opts.Callsign = 15_000, 100, "<img src=x>"
	return demo.Setup{Options: opts, Channel: channel.Config{Rate: 2e6, Bandwidth: 1e6, SNR: 12, CarrierOffset: 12_300}}
}

func smallPhoto(t *testing.T) *image.RGBA { return picture.Resize(testenv.Photo(t), image.Pt(120, 80)) }

func newLive() (*web.Live, *spectrum.Meter) {
	meter := spectrum.NewMeter(2e6)
	return web.NewLive("test.cs8", modem.Config{Rate: 2e6, Bandwidth: 1e6}, meter), meter
}

// receive returns a still picture, or a group of so many frames, as it is heard.
func receive(t *testing.T, frames int) *link.Reception {
	t.Helper()
	s, photo := setup(), smallPhoto(t)
	sent, err := link.Encode(t.Context(), "softcast", photo, s.Options)
	if frames > 0 {
		group := make([]*image.RGBA, frames)
		for i := range group {
			group[i] = testenv.Crop(photo, image.Rect(i, 0, 100+i, 80))
		}
		sent, err = link.EncodeGroup(t.Context(), "softcast", group, link.Clip{Rate: link.FrameRate{Frames: 240, Seconds: 1}}, s.Options)
	}
	testenv.Check(t, err)
	r, err := sent.Loopback(t.Context(), link.Path{Channel: s.Channel})
	testenv.Check(t, err)
	return r
}

func TestOnlyOurOwnPageIsAnswered(t *testing.T) {
	live, _ := newLive()
	url := serve(t, live)
	for _, c := range []struct {
		path, host, header, value string
		want                      int
	}{
		{"api/live", "", "Origin", strings.TrimSuffix(url, "/"), http.StatusOK},
		{"api/live", "localhost:9", "", "", http.StatusOK},
		{"api/live", "[::1]", "", "", http.StatusOK},
		{"", "", "Sec-Fetch-Site", "cross-site", http.StatusOK},
		{"", "rebound.example", "", "", http.StatusForbidden},
		{"api/live", "localhost.example", "", "", http.StatusForbidden},
		{"api/live", "", "Origin", "http://other.example", http.StatusForbidden},
		{"api/live", "", "Origin", "null", http.StatusForbidden},
		{"pictures/1", "", "Sec-Fetch-Site", "cross-site", http.StatusForbidden},
		{"pictures/1", "", "Sec-Fetch-Site", "same-site", http.StatusForbidden},
		{"pictures/1", "", "", "", http.StatusNotFound},
	} {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url+c.path, nil)
		testenv.Check(t, err)
		if request.Host = c.host; c.header != "" {
			request.Header.Set(c.header, c.value)
		}
		response, err := http.DefaultClient.Do(request)
		testenv.Check(t, err)
		response.Body.Close()
		if response.StatusCode != c.want {
			t.Errorf("%+v: got %s", c, response.Status)
		}
	}
}

func TestUploadsAreLimited(t *testing.T) {
	view := web.NewDemo(t.Context(), setup(), smallPhoto(t))
	large := make([]byte, 33<<20)
	for name, c := range map[string]struct {
		body io.Reader
		want int
	}{
		"too large":              {bytes.NewReader(large), http.StatusRequestEntityTooLarge},
		"too large, unannounced": {io.MultiReader(bytes.NewReader(large)), http.StatusRequestEntityTooLarge},
		"no picture":             {strings.NewReader("hello"), http.StatusBadRequest},
	} {
		response := httptest.NewRecorder()
		view.ServeHTTP(response, httptest.NewRequest(http.MethodPost, "/api/demo", c.body))
		if response.Code != c.want {
			t.Errorf("%s: got %d: %s", name, response.Code, response.Body)
		}
	}
}

// The test would time out if a browser that never reads could hold the view up.
func TestAStalledBrowserStallsNothing(t *testing.T) {
	live, _ := newLive()
	address := strings.Trim(strings.TrimPrefix(serve(t, live), "http:"), "/")
	browser, err := net.Dial("tcp", address)
	testenv.Check(t, err)
	defer browser.Close()
	_, err = io.WriteString(browser, "GET /video HTTP/1.1\r\nHost: localhost\r\n\r\n")
	testenv.Check(t, err)
	group, still := receive(t, 8), receive(t, 0)
	for number := 1; number <= 500; number++ {
		live.Heard(still.Burst, "")
		live.Group(group)
		live.Still(number, still)
	}
	for path, want := range map[string]int{"/pictures/500": http.StatusOK, "/pictures/453": http.StatusOK, "/pictures/452": http.StatusNotFound} {
		response := httptest.NewRecorder()
		if live.ServeHTTP(response, httptest.NewRequest(http.MethodGet, path, nil)); response.Code != want {
			t.Errorf("%s: got %d", path, response.Code)
		}
	}
}
