package main

import (
	"bytes"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
)

const smallFace = " --scheme face --size 80x80 --rate 1.4M "

func TestFaceWithAModel(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.writeClip(24)
	if got := s.run("train face clip.y4m --size 80x80 --steps 150 -o cat.model --json").want(exitDone, "fallback loss").result(); got.Steps != 150 {
		t.Errorf("got %+v", got)
	}
	s.run("train face clip.y4m --size 80x80 --steps 1 -o raw.model")
	trained, raw := s.run("loopback clip.y4m --snr 4 --json --model cat.model -o loop.y4m"+smallFace).result(), s.run("loopback clip.y4m --json --model raw.model"+smallFace).result()
	s.atLeast("the gain of training", trained.PSNR-raw.PSNR, 0.3)

	s.run("tx clip.y4m --model cat.model -o air.cs8" + smallFace)
	s.run("rx air.cs8 --rate 1.4M --model cat.model -o out.y4m")
	s.sameFrames(s.frames(s.read("out.y4m")), s.frames(s.read("loop.y4m")), 100)
	s.feed(nil, "rx air.cs8 --rate 1.4M").want(exitFailed, "needs the face model")
	s.feed(nil, "rx air.cs8 --rate 1.4M --model raw.model").want(exitFailed, "and --model is")

	still := s.run("loopback cat.png --snr 15 --json --model cat.model" + smallFace).result()
	helped := s.run("loopback cat.png --snr 15 --json --model cat.model --analog --symbols 10k" + smallFace).result()
	s.atLeast("the gain of the residual", helped.PSNR-still.PSNR, 8)

	s.write("cut.model", s.read("cat.model")[:9000])
	s.feed(nil, "tx clip.y4m --model cut.model -o air.cs8"+smallFace).want(exitFailed, "damaged model file: it is cut short; copy or train it again (--model cut.model)")
	s.feed(nil, "tx clip.y4m --model cat.model -o air.cs8 --scheme face --size 160x160").want(exitUsage, "trained on crops of 80×80")
	s.feed(nil, "tx cat.png -o air.cs8"+smallFace).want(exitUsage, "needs --model")
}

func TestFaceTrainingRefuses(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.writeClip(5)
	s.feed(nil, "train face clip.y4m -o m").want(exitFailed, "too few frames")
	s.feed(nil, "train face clip.y4m -o m --size 100x100").want(exitUsage, "160x160 or 80x80")
	s.feed(nil, "train face clip.y4m -o m --face-detector cat.png").want(exitFailed, "cannot read the face detector")
	s.feed(nil, "train face clip.y4m -o m --face-landmarks .").want(exitFailed, "cannot read the landmark network")

	yunet := testenv.Data(t, "models", "yunet", "yunet_n_320_320.onnx")
	s.write("wall.y4m", []byte("YUV4MPEG2 W64 H64 F25:1 Cmono\n"), bytes.Repeat(append([]byte("FRAME\n"), make([]byte, 64*64)...), 20))
	for _, line := range []string{"train face wall.y4m -o m", "tx wall.y4m -o air.cs8" + smallFace} {
		s.feed(nil, line, "--face-detector", yunet).want(exitFailed, "no face found")
	}
	if left := s.files("."); slices.Contains(left, "m") || slices.Contains(left, "air.cs8") {
		t.Errorf("left %v", left)
	}
}

func TestAFaceCallSwitchesToSmallFrames(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.writeClip(24)
	const call = " clip.y4m --repeat 4 " + smallFace
	s.run("loopback --steps 48 --snr 5"+call).want(exitDone, "switched to small frames on the listener's signal")
	s.run("loopback --duration 0.5s"+call).want(exitDone, "ended before the switch")

	sent := s.run("tx --switch-after 1.9s --grey --json -o air.cs8"+call).want(exitDone, "at the set time, at frame 48").results(96)
	s.atLeast("the saving", float64(sent[47].Symbols)/float64(sent[48].Symbols), 8)
	s.run("rx air.cs8 --rate 1.4M --steps 150 -o out.y4m").want(exitDone, "trained for 150 steps on 48 frames")
	s.run("rx air.cs8 --rate 1.4M --learn=false").want(exitDone, "enlarged by interpolation")
	air := s.read("air.cs8")
	s.feed(air[len(air)*2/3&^1:], "rx - --rate 1.4M -o late.y4m").want(exitDone, "enlarged by interpolation")
	// The last frame has the colour that was learned, unless the listener came late.
	out, late := s.frames(s.read("out.y4m")), s.frames(s.read("late.y4m"))
	s.atLeast("the gain of learning", quality.PSNR(out[23], out[95])-quality.PSNR(out[23], late[len(late)-1]), 4)
}

func TestTheListenerSignalsThroughASecondPipe(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.writeClip(24)
	tx, rx := s.command("tx clip.y4m --repeat 0 --symbols 3k --feedback back -o -"+smallFace), s.command("rx - --rate 1.4M --steps 16 --feedback back")
	var err error
	rx.Stdin, err = tx.StdoutPipe()
	s.check(err)
	messages, err := tx.StderrPipe()
	s.check(err)
	s.check(tx.Start())
	s.check(rx.Start())
	var said strings.Builder
	for !strings.Contains(said.String(), "on the listener's signal") {
		if _, err := io.CopyN(&said, messages, 1); err != nil {
			t.Fatalf("%v after %q", err, said.String())
		}
	}
	s.check(tx.Process.Signal(os.Kill))
	_ = tx.Wait() // it was killed
	s.check(rx.Wait())
}

func TestEvalFace(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.writeClip(16)
	made := s.run("eval face clip.y4m --train clip.y4m --size 80x80 --steps 101 -o made --json").result()
	given := s.run("eval face clip.y4m --model made/model.safetensors -o given --json").result()
	s.near("the WPSNR with the saved model", given.WPSNR, made.WPSNR, 0)
	s.near("loopback's PSNR", s.run("loopback clip.y4m --model made/model.safetensors --symbols 150k --json"+smallFace).result().PSNR, made.PSNR, 1e-6)
	if rows := strings.Count(string(s.read("made/steps.csv")), "\n"); rows != 3 {
		t.Errorf("steps.csv has %d rows", rows)
	}
	for _, name := range []string{"sets.csv", "bytes.csv", "bytes.png", "strips.png", "steps-strip.png", "steps-wpsnr.png", "steps-ssim.png", "steps-time.png"} {
		s.read("made/" + name)
	}
	s.feed(nil, "eval face clip.y4m -o none").want(exitUsage, "either --model")
}
