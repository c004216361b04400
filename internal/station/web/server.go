// Package web serves the browser views: the station, the receiver's live view and the demo.
// Everything that they need is in the binary.
package web

import (
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/netip"
	"os"
	"slices"
	"strings"
	"time"
)

//go:embed page
var page embed.FS

// Server is a view that is being served.
type Server struct {
	// URL is the address to open in a browser.
	URL string
	// Public is true if other machines can reach the view.
	Public bool

	http *http.Server
}

// Serve starts serving a view at address, which is host:port.
func Serve(address string, view http.Handler) (*Server, error) {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot serve the page: %w; choose another address with --listen", err)
	}
	bound := listener.Addr().(*net.TCPAddr)
	s := &Server{URL: "http://" + bound.String() + "/", Public: !bound.IP.IsLoopback()}
	if bound.IP.IsUnspecified() {
		s.URL = fmt.Sprintf("http://localhost:%d/", bound.Port)
	}
	names := []string{"localhost", strings.ToLower(host)}
	if machine, err := os.Hostname(); err == nil && s.Public {
		names = append(names, strings.ToLower(machine), strings.ToLower(machine)+".local")
	}
	s.http = &http.Server{
		Handler:           guard(view, names, s.Public),
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       time.Minute,
		MaxHeaderBytes:    16 << 10,
		ErrorLog:          log.New(io.Discard, "", 0),
	}
	go s.http.Serve(listener) //nolint:errcheck // it ends with Close
	return s, nil
}

// Close stops serving, and drops every connection.
func (s *Server) Close() error { return s.http.Close() }

// guard refuses what another site's page could ask of a browser: a request
// under a name that is not ours (DNS rebinding), or from another origin.
func guard(next http.Handler, names []string, public bool) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host, _, err := net.SplitHostPort(r.Host)
		if err != nil {
			host = strings.Trim(r.Host, "[]")
		}
		ip, err := netip.ParseAddr(host)
		ours := err == nil && (public || ip.IsLoopback()) || host != "" && slices.Contains(names, strings.ToLower(host))
		if !ours {
			http.Error(w, "this page is not served under that host name; use its IP address", http.StatusForbidden)
			return
		}
		origin, site := r.Header.Get("Origin"), r.Header.Get("Sec-Fetch-Site")
		followedLink := r.Method == http.MethodGet && r.URL.Path == "/"
		if origin != "" && origin != "http://"+r.Host || strings.HasSuffix(site, "-site") && !followedLink {
			http.Error(w, "requests from other sites are refused", http.StatusForbidden)
			return
		}
		h := w.Header()
		h.Set("Content-Security-Policy", "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'")
		h.Set("Referrer-Policy", "same-origin")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", "no-store")
		extendDeadline(w, 2*time.Minute)
		next.ServeHTTP(w, r)
	})
}

// extendDeadline gives a browser so long to take what it is sent.
func extendDeadline(w http.ResponseWriter, d time.Duration) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(d)) // a test's recorder has none
}

// newMux returns the routes that all views have, with the named page at /.
func newMux(home string) *http.ServeMux {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) { http.ServeFileFS(w, r, page, "page/"+home) })
	mux.Handle("GET /page/{file}", http.FileServerFS(page))
	return mux
}

func writeJSON[T liveState | demoState | demoResult | stationState | draftState | galleryPage](w http.ResponseWriter, value T) {
	body, err := json.Marshal(value)
	if err != nil {
		fail(w, err)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(body) // the browser may have gone
}

// statusError is an error with the HTTP status that it deserves.
type statusError struct {
	status int
	error
}

func fail(w http.ResponseWriter, err error) {
	known := statusError{status: http.StatusInternalServerError}
	errors.As(err, &known)
	http.Error(w, err.Error(), known.status)
}

const maxUpload = 32 << 20

func readUpload(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	tooLarge := statusError{http.StatusRequestEntityTooLarge, fmt.Errorf("the file is over the limit of %d MB", maxUpload>>20)}
	if r.ContentLength > maxUpload {
		return nil, tooLarge
	}
	control := http.NewResponseController(w)
	_ = control.SetReadDeadline(time.Now().Add(time.Minute)) // a test's recorder has none
	data, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxUpload))
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return nil, tooLarge
	} else if err != nil {
		return nil, statusError{http.StatusBadRequest, err}
	}
	_ = control.SetReadDeadline(time.Time{})
	return data, nil
}
