package web

import (
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/sirencast/sirencast/internal/media/opus"
	"github.com/sirencast/sirencast/internal/media/video"
)

// speaker gives browsers the sound of each group as a file, when the screen gets its frames.
type speaker struct {
	mu       sync.Mutex
	group    int
	packets  [][]byte      // those of the group, after some of the one before
	replaced chan struct{} // closed when they are
}

// leadIn is how many packets a decoder needs to settle.
const leadIn = 4

func (s *speaker) play(packets [][]byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.replaced != nil {
		close(s.replaced)
	}
	before := slices.Concat(make([][]byte, leadIn), s.packets)
	s.group, s.packets, s.replaced = s.group+1, slices.Concat(before[len(before)-leadIn:], packets), nil
}

func (s *speaker) newest() (int, [][]byte, <-chan struct{}) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.replaced == nil {
		s.replaced = make(chan struct{})
	}
	return s.group, s.packets, s.replaced
}

// ServeHTTP answers with the newest group if the browser has had an older one, and else waits for the next.
func (s *speaker) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	group, packets, replaced := s.newest()
	if had, _ := strconv.Atoi(r.FormValue("after")); had <= 0 || had >= group {
		select {
		case <-replaced:
			group, packets, _ = s.newest()
		case <-time.After(5 * time.Second):
			w.WriteHeader(http.StatusNoContent)
			return
		case <-r.Context().Done():
			return
		}
	}
	w.Header().Set("Content-Type", "audio/webm")
	w.Header().Set("Sirencast-Group", strconv.Itoa(group))
	w.Header().Set("Sirencast-Milliseconds", strconv.Itoa((len(packets)-leadIn)*int(opus.Packet/time.Millisecond)))
	_, _ = w.Write(video.WebM(packets)) // the browser may have gone
}
