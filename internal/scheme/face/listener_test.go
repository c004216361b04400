package face

import (
	"image"
	"sync/atomic"
	"testing"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/scheme/face/train"
)

func TestTrainingWaitsWhileOtherBurstsAreDecoded(t *testing.T) {
	var busy atomic.Bool
	busy.Store(true)
	asked := make(chan struct{})
	session := codec.Session{Pace: codec.Live, Options: codec.Options{Steps: 1}, Busy: func() bool {
		defer func() { asked <- struct{}{} }()
		return busy.Load()
	}}
	decoder, err := Scheme{}.NewDecoder(t.Context(), session)
	testenv.Check(t, err)
	l, size := decoder.(*listener), image.Pt(80, 80)
	l.begin(codec.Clip{}, size, false)
	l.lesson.add(pan(t, size, train.MinFrames))
	for range 3 {
		select {
		case <-asked:
		case <-l.lesson.over:
			t.Fatal("it trained while the listener was busy")
		}
	}
	busy.Store(false)
	for {
		select {
		case <-asked:
		case <-l.lesson.over:
			if _, model := l.lesson.state(); model == nil {
				t.Error("it made no model once the listener was idle")
			}
			return
		}
	}
}
