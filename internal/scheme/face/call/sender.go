// Package call shares the face model during a call: the sender starts with
// full-size frames, the listener trains on them, and the link then switches to
// small ones.
package call

import (
	"fmt"
	"image"
	"sync/atomic"
	"time"

	"github.com/sirencast/sirencast/link"
)

// Scheme is the name of the scheme that calls use.
const Scheme = "face"

// Sender decides when the frames become small.
type Sender struct {
	After time.Duration // of video; 0 to wait for Signal
	Note  func(string)

	signalled atomic.Bool
	switched  bool
}

// Signal says that the listener has trained. Any goroutine may call it.
func (s *Sender) Signal() { s.signalled.Store(true) }

// Switched reports whether any small frame has been prepared.
func (s *Sender) Switched() bool { return s.switched }

// Prepare sets the options of the next group.
func (s *Sender) Prepare(_ []*image.RGBA, clip link.Clip, opts *link.Options) {
	at := clip.Rate.Duration(int(clip.First))
	if signalled := s.signalled.Load(); !s.switched && (signalled || s.After > 0 && at >= s.After) {
		reason := "at the set time"
		if s.switched = true; signalled {
			reason = "on the listener's signal"
		}
		s.Note(fmt.Sprintf("switched to small frames %s, at frame %d (%.1f s)", reason, clip.First, at.Seconds()))
	}
	opts.Learned = s.switched
}
