package station

import (
	"image"
	"testing"
	"time"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
)

func TestAForgedFrameNumberFillsNothing(t *testing.T) {
	d, err := newDestination("")
	testenv.Check(t, err)
	for _, c := range []struct {
		stream     uint16
		first      uint32
		at         time.Duration
		wantFrozen int
	}{
		{1, 100, 0, 0}, {1, 351, 10 * time.Second, 250}, {1, 4e9, 11 * time.Second, 250}, {1, 0, 12 * time.Second, 250}, {2, 9, 13 * time.Second, 250},
		// The grace for lost samples is given once, and earned back with time.
		{2, 50, 13 * time.Second, 290}, {2, 91, 13 * time.Second, 290}, {2, 132, 14 * time.Second, 330},
	} {
		_, err := d.Play(&link.Reception{
			Description: link.Description{Frames: 1, Clip: link.Clip{Stream: c.stream, First: c.first, Rate: link.FrameRate{Frames: 25, Seconds: 1}}},
			Burst:       &modem.Burst{Start: c.at, End: c.at},
			Pictures:    []*image.RGBA{image.NewRGBA(image.Rect(0, 0, 1, 1))},
		})
		if _, frozen := d.Frames(); err != nil || frozen != c.wantFrozen {
			t.Errorf("%+v: %d frozen, %v", c, frozen, err)
		}
	}
}
