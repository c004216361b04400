package main

import (
	"encoding/json"
	"image"
	"image/draw"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/onnxtest"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/ml/recognise"
)

func TestMachineFromTrainingToDetections(t *testing.T) {
	s := newShell(t)
	s.write("detector.onnx", onnxtest.Detector(64))
	s.write("segmenter.onnx", onnxtest.Segmenter(32))
	s.write("pets.names", []byte("pet\r\npet\r\npet\r\n"))
	if trained := s.run("train machine cat.png --recogniser detector.onnx --steps 3 -o mine.safetensors --json").result(); trained.Steps != 3 {
		t.Errorf("trained for %d steps", trained.Steps)
	}
	s.run("tx small.png --scheme machine --model mine.safetensors --symbols 5k --rate 2M -o air.cs8")
	s.feed(nil, "rx air.cs8 --rate 2M -o out/").want(exitFailed, "--model")

	heard := s.run("rx air.cs8 --rate 2M --model mine.safetensors --recogniser detector.onnx -o out/a.png --json")
	var line, file recognise.Findings
	s.check(json.Unmarshal([]byte(heard.stdout), &line))
	s.check(json.Unmarshal(s.read("out/a.detections.json"), &file))
	if len(line.Detections) == 0 || line.Detections[0].Name != "pet" || !slices.Equal(line.Detections, file.Detections) {
		t.Errorf("the line has %+v, and the file %+v", line, file)
	}
	s.atLeast("PSNR", s.psnr("small.png", "out/a.png"), 25)
	if s.psnr("out/a.png", "out/a.detections.png") > 30 {
		t.Error("nothing is drawn on the picture")
	}

	s.run("rx air.cs8 --rate 2M --model mine.safetensors --recogniser segmenter.onnx -o out/b.png")
	if mask := testenv.PNG(t, s.path("out/b.mask.png")); mask.Rect.Size() != image.Pt(96, 64) {
		t.Errorf("the mask is %v", mask.Rect)
	}
	if files := s.files("out"); len(files) != 5 {
		t.Errorf("wrote %q", files)
	}
}

func TestASenderSteersForTheRecogniser(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	path := testenv.Data(t, "models", "fastestdet", "FastestDet.onnx")
	r, err := recognise.Load(path)
	s.check(err)
	loss := func(name string) float64 {
		want := r.Look(testenv.Photo(t))
		want.Data = slices.Clone(want.Data)
		seen := recognise.Levels(nil, picture.Resize(testenv.PNG(t, s.path(name)), r.View))
		return r.Compare(make([]float32, len(seen)), seen, want, 1)
	}
	if got := s.run("loopback cat.png --symbols 12k --rate 2M --snr 2 --json -o steered.png --recogniser", path).result(); got.Scheme != "machine" || got.Symbols > 12_000 {
		t.Errorf("got %+v", got)
	}
	s.run("loopback cat.png --scheme machine --symbols 48k --rate 2M -o plain.png")
	if steered, plain := loss("steered.png"), loss("plain.png"); steered > plain {
		t.Errorf("the loss is %.4f, and %.4f unsteered in four times the symbols", steered, plain)
	}
	s.feed(nil, "tx cat.png --scheme layered -o air.cs8 --recogniser", path).want(exitUsage, "only --scheme machine")
}

func TestEvalMachine(t *testing.T) {
	s := newShell(t)
	s.write("detector.onnx", onnxtest.Detector(64))
	for _, folder := range []string{"images", "labels"} {
		s.check(os.Mkdir(s.path(folder), 0o777))
	}
	s.write("images/a.png", s.read("small.png"))
	s.write("labels/a.txt", []byte("0 0.5 0.5 0.4 0.4\n"))
	s.run("train machine small.png --recogniser detector.onnx --alpha 0 --steps 1 -o task.safetensors")

	// Four arms at two rates, the originals, and six pairs under three metrics.
	s.run("eval machine images task.safetensors --recogniser detector.onnx --bpp 0.3,1 -o results --json").results(4*2 + 1 + 6*3)
	if files := s.files("results"); !slices.Equal(files, []string{"bd-rates.csv", "bits.png", "curves.png", "curves.svg", "points.csv"}) {
		t.Errorf("wrote %q", files)
	}
	if points := string(s.read("results/points.csv")); !strings.Contains(points, "mAP,mAP50,agreement") || !strings.Contains(points, "task+roi,0.3,") {
		t.Errorf("the points are %s", points)
	}
}

func TestEvalMachineLeavesOutAMissingMask(t *testing.T) {
	s := newShell(t)
	s.write("segmenter.onnx", onnxtest.Segmenter(32))
	for _, folder := range []string{"images", "masks"} {
		s.check(os.Mkdir(s.path(folder), 0o777))
	}
	// The segmenter sees nobody in a black picture, and somebody in the other.
	black := image.NewRGBA(image.Rect(0, 0, 8, 8))
	draw.Draw(black, black.Rect, image.Black, image.Point{}, draw.Src)
	s.check(picture.Save(s.path("images/a.png"), black))
	s.check(picture.Save(s.path("masks/a.png"), black))
	s.write("images/b.png", s.read("small.png"))
	s.run("eval machine images --recogniser segmenter.onnx --bpp 1,2 -o results").want(exitDone, "1 of 2 pictures have no labels")
	if points := string(s.read("results/points.csv")); !strings.Contains(points, "uncoded,,,,100.00,100.00") {
		t.Errorf("the points are %s", points)
	}
}

func TestMachineMistakes(t *testing.T) {
	s := newShell(t)
	b := onnxtest.New(3, 32, 32)
	s.write("odd.onnx", b.File(11, b.Node("Erf", []string{"x"})))
	s.feed(nil, "train machine small.png --recogniser odd.onnx -o m").want(exitFailed, `"Erf"`)
	s.feed(nil, "train machine small.png --alpha 0.5 -o m").want(exitUsage, "--recogniser")
	s.feed(nil, "rx missing.cs8 --recogniser small.png").want(exitFailed, "small.png: not a valid ONNX model")
	s.feed(nil, "eval machine small.png -o results").want(exitUsage, "--recogniser")
	s.feed(nil, "eval machine small.png --recogniser odd.onnx --bpp 0.1,NaN -o results").want(exitUsage, "--bpp")
}
