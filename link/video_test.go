package link_test

import (
	"image"
	"io"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
)

// antenna is a radio that takes so long over each burst.
type antenna time.Duration

func (antenna) Write([]complex64) error { return nil }

func (a antenna) EndBurst() error {
	time.Sleep(time.Duration(a))
	return nil
}

// These run on a simulated clock: ten seconds of video, in groups of 320 ms.
func TestVideoKeepsTimeAndDropsWhatItMust(t *testing.T) {
	const frames, interval = 256, 40 * time.Millisecond
	for name, c := range map[string]struct {
		camera                bool
		burst                 time.Duration
		leastDrops, mostDrops int
	}{
		"a file":                     {false, 0, 0, 0},
		"a camera":                   {true, 300 * time.Millisecond, 0, 0},
		"a file on a slow machine":   {false, 640 * time.Millisecond, 112, 128},
		"a camera on a slow machine": {true, 640 * time.Millisecond, 112, 128},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				start := time.Now()
				var read, sent, dropped int
				var worstDelay time.Duration
				opts := link.SendOptions{Modem: modem.Config{Rate: modem.NativeRate(1e6), Bandwidth: 1e6}}
				opts.Sent = func(group link.Sent) error {
					sent += group.Frames
					worstDelay = max(worstDelay, time.Since(start)-c.burst-group.Clip.Rate.Duration(int(group.Clip.First)))
					return nil
				}
				v := link.Video{Live: c.camera, Rate: link.FrameRate{Frames: 25, Seconds: 1}, Scheme: "softcast", Options: link.DefaultOptions()}
				v.Options.Symbols, v.Dropped = 500, func(n int) { dropped += n }
				v.Read = func() (*image.RGBA, error) {
					if c.camera {
						time.Sleep(interval)
					}
					if read++; read > frames {
						return nil, io.EOF
					}
					return image.NewRGBA(image.Rect(0, 0, 8, 8)), nil
				}
				if err := link.SendVideo(t.Context(), antenna(c.burst), opts, v); err != nil {
					t.Fatal(err)
				}
				took := time.Since(start)
				if sent+dropped != frames || dropped < c.leastDrops || dropped > c.mostDrops || worstDelay > 700*time.Millisecond || took < 9*time.Second {
					t.Errorf("%d sent and %d dropped in %v, at worst %v late", sent, dropped, took, worstDelay)
				}
			})
		})
	}
}
