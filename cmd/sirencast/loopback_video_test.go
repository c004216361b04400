package main

import (
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/media/quality"
)

func TestVideoLoopback(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	clip := s.writeClip(24)
	const line = "loopback clip.y4m --scheme softcast --symbols 4k --snr 5 -o out.y4m --json" + narrow
	whole := s.run(line).result()
	if whole.Scheme != "softcast" || !whole.Complete || whole.File != "out.y4m" {
		t.Errorf("got %+v", whole)
	}
	s.near("a frame's symbols", float64(whole.Symbols), 3990, 10)
	s.near("the SNR", whole.SNR, 5, 0.5)

	holed := s.run(line+"--gap zero:300ms:320ms").want(exitDone, "").result()
	frames := s.frames(s.read("out.y4m"))
	s.sameFrames(frames, slices.Concat(clip[:8], slices.Repeat(clip[7:8], 8), clip[16:]), 28)
	var mean float64
	for i, frame := range frames {
		mean += quality.PSNR(clip[i], frame) / 24
	}
	s.near("the PSNR with a frozen group", holed.PSNR, mean, 0.5) // the file has coarser colour
	if holed.Complete {
		t.Error("a video with a lost group is called complete")
	}
	s.atLeast("the PSNR of a still scheme", s.run("loopback clip.y4m --scheme jpeg --rate 2M --duration 0.1s --json").result().PSNR, 30)
	s.feed(nil, "loopback clip.y4m --snr -20"+narrow).want(exitNotFound, "the channel hid")
}
