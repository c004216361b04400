package main

import (
	"bytes"
	"errors"
	"image"
	"io"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/media/video"
)

// writeClip writes clip.y4m: a pan over the photo, 96×64 at 25 fps.
func (s *shell) writeClip(frames int) []*image.RGBA {
	s.Helper()
	var y4m bytes.Buffer
	w, err := video.NewY4MWriter(&y4m, video.Format{Size: image.Pt(96, 64), Rate: video.RateOf(25)})
	s.check(err)
	photo := testenv.Photo(s)
	for i := range frames {
		s.check(w.Write(testenv.Crop(photo, image.Rect(0, 0, 96, 64).Add(image.Pt(100+2*i, 80)))))
	}
	s.write("clip.y4m", y4m.Bytes())
	return s.frames(y4m.Bytes())
}

func (s *shell) frames(y4m []byte) (frames []*image.RGBA) {
	s.Helper()
	r, err := video.NewY4MReader(bytes.NewReader(y4m))
	s.check(err)
	for {
		frame, err := r.Read()
		if errors.Is(err, io.EOF) {
			return frames
		}
		s.check(err)
		frames = append(frames, frame)
	}
}

// sameFrames fails unless each frame is close to the one at its place.
func (s *shell) sameFrames(got, want []*image.RGBA, leastPSNR float64) {
	s.Helper()
	if len(got) != len(want) {
		s.Fatalf("got %d frames, want %d", len(got), len(want))
	}
	for i := range got {
		s.atLeast("a frame's PSNR", quality.PSNR(got[i], want[i]), leastPSNR)
	}
}

const narrow = " --rate 400k --bandwidth 200k "

func eachVideoScheme(t *testing.T, test func(s *shell, scheme string)) {
	for _, scheme := range []string{"softcast", "hybrid"} {
		t.Run(scheme+" video", func(t *testing.T) {
			if t.Parallel(); scheme == "hybrid" {
				testenv.Program(t, "ffmpeg")
			}
			test(newShell(t), scheme)
		})
	}
}

func TestVideoThroughPipes(t *testing.T) {
	t.Parallel()
	eachVideoScheme(t, videoThroughPipes)
}

func videoThroughPipes(s *shell, scheme string) {
	clip := s.writeClip(27)
	air := s.feed(s.read("clip.y4m"), "tx - -o - --scheme "+scheme+narrow).want(exitDone, "27 frames sent").stdout
	s.near("the length of the samples in seconds", float64(len(air))/2/400e3, 27.0/25, 0.05)
	heard := s.feed([]byte(air), "channel - --snr 15 -o -"+narrow).want(exitDone, "").stdout
	s.sameFrames(s.frames([]byte(s.feed([]byte(heard), "rx - -o -"+narrow).want(exitDone, "27 frames").stdout)), clip, 36)

	late := s.feed([]byte(heard[len(heard)/4&^1:]), "rx - -o late.y4m --count 12 --json"+narrow).want(exitDone, "").results(12)
	if late[0].Frame != 8 || late[11].Frame != 19 || late[0].Scheme != scheme {
		s.Errorf("got %+v", late)
	}
	s.sameFrames(s.frames(s.read("late.y4m")), clip[8:20], 36)
}

func TestALostGroupFreezesThePicture(t *testing.T) {
	t.Parallel()
	eachVideoScheme(t, loseAGroup)
}

func loseAGroup(s *shell, scheme string) {
	clip := s.writeClip(24)
	sent := s.run("tx clip.y4m --symbols 4k -o air.cs8 --json --scheme " + scheme + narrow).results(24)
	s.near("a frame's symbols", float64(sent[23].Symbols), 3990, 10)
	for _, gap := range []string{"zero", "cut"} {
		s.run("channel air.cs8 --snr 15 --gap " + gap + ":300ms:320ms -o heard.cs8" + narrow)
		s.run("rx heard.cs8 -o out.y4m"+narrow).want(exitDone, "8 of them frozen")
		s.sameFrames(s.frames(s.read("out.y4m")), slices.Concat(clip[:8], slices.Repeat(clip[7:8], 8), clip[16:]), 34)
	}

	// A second station fills the hole.
	s.run("channel air.cs8 --snr 15 --seed 2 --gap zero:0s:300ms -o other.cs8" + narrow)
	if both := s.run("rx heard.cs8 other.cs8 -o out.y4m --json" + narrow).results(24); both[23].Repeats != 2 {
		s.Errorf("got %+v", both[23])
	}
	s.sameFrames(s.frames(s.read("out.y4m")), clip, 34)
}

func TestStillSchemesSendVideoFrameByFrame(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	clip := s.writeClip(3)
	for _, scheme := range []string{"jpeg", "layered"} {
		s.run("tx clip.y4m --rate 2M --repeat 2 -o air.cs8 --scheme " + scheme)
		got := s.run("rx air.cs8 --rate 2M -o all/ --json").results(6)
		s.sameFrames(s.frames(s.read(got[0].File)), slices.Repeat(clip, 2), 30)
	}
}

func TestVideoThroughFFmpeg(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.writeClip(16)
	s.run("tx clip.y4m -o air.cs8" + narrow)
	full := s.env
	s.env = append(slices.Clip(full), "PATH=")
	s.feed(nil, "rx air.cs8 -o out.mp4"+narrow).want(exitFailed, "ffmpeg is not installed")

	testenv.Program(t, "ffmpeg")
	s.env = full
	s.run("rx air.cs8 -o out.mp4" + narrow)
	s.run("tx out.mp4 --size 48x32 --fps 12.5 -o air.cs8" + narrow)
	if got := s.run("rx air.cs8 --json" + narrow).results(8); got[0].Width != 48 {
		t.Errorf("got %+v", got[0])
	}
}
