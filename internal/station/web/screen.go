package web

import (
	"image"
	"image/jpeg"
	"io"
	"net/http"
	"sync"
	"time"
)

// screen plays video to browsers as Motion JPEG. Each takes the newest group
// whenever it is ready for one, so a slow browser skips and holds nobody up.
type screen struct {
	mu       sync.Mutex
	frames   []*image.RGBA
	interval time.Duration
	replaced chan struct{} // closed when frames is
}

func (s *screen) play(frames []*image.RGBA, interval time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.replaced != nil {
		close(s.replaced)
	}
	s.frames, s.interval, s.replaced = frames, interval, nil
}

func (s *screen) newest() ([]*image.RGBA, time.Duration, <-chan struct{}) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.replaced == nil {
		s.replaced = make(chan struct{})
	}
	return s.frames, s.interval, s.replaced
}

func (s *screen) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// A browser shows a part only when the next one has begun.
	const nextPart = "\r\n--frame\r\nContent-Type: image/jpeg\r\n\r\n"
	w.Header().Set("Content-Type", "multipart/x-mixed-replace; boundary=frame")
	_, err := io.WriteString(w, nextPart)
	for err == nil {
		frames, interval, replaced := s.newest()
		due := time.Now()
		for _, frame := range frames {
			select {
			case <-time.After(time.Until(due)):
			case <-replaced: // hurry, so that delay never builds up
				time.Sleep(min(interval/2, 20*time.Millisecond))
			case <-r.Context().Done():
				return
			}
			due = due.Add(interval)
			extendDeadline(w, 10*time.Second)
			if err = jpeg.Encode(w, frame, &jpeg.Options{Quality: 92}); err != nil {
				return
			}
			if _, err = io.WriteString(w, nextPart); err == nil {
				err = http.NewResponseController(w).Flush()
			}
		}
		select {
		case <-replaced:
		case <-r.Context().Done():
			return
		}
	}
}
