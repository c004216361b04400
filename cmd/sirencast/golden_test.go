package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/sys/ffmpeg"
	"github.com/sirencast/sirencast/link"
)

func golden(t *testing.T, patterns ...string) (paths []string) {
	t.Helper()
	for _, pattern := range patterns {
		found, err := filepath.Glob(testenv.Root("testdata", "golden", pattern))
		if err != nil || len(found) == 0 {
			t.Fatalf("no golden %s: %v", pattern, err)
		}
		paths = append(paths, found...)
	}
	return paths
}

// Floating point may move a rare value by a level between processors.
const sameButForRounding = 50 // dB

func TestGoldenRecordingsStillDecode(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	unheard := link.Schemes()
	for _, recording := range golden(t, "*.cs8", "*.cu8", "*.cs16", "*.wav", "*.sigmf", "*.sigmf-meta") {
		stem := strings.TrimSuffix(recording, filepath.Ext(recording))
		args := []string{recording}
		if _, missing := ffmpeg.Find(); missing != nil && strings.Contains(stem, "-hybrid") {
			t.Run(filepath.Base(stem), func(t *testing.T) { testenv.Program(t, "ffmpeg") }) // which says why it is skipped
			unheard = slices.DeleteFunc(unheard, func(scheme string) bool { return scheme == "hybrid" })
			continue
		}
		if _, err := os.Stat(stem + ".safetensors"); err == nil {
			args = append(args, "--model", stem+".safetensors")
		}
		var got fields
		if want, err := os.ReadFile(stem + ".y4m"); err == nil {
			frames := s.frames(want)
			got = s.run("rx --rate 1.4M --json -o out.y4m", args...).results(len(frames))[0]
			s.sameFrames(s.frames(s.read("out.y4m")), frames, sameButForRounding)
		} else {
			got = s.run("rx --rate 1.4M --json --plain -o out.png", args...).result()
			s.atLeast(recording, quality.PSNR(testenv.PNG(t, s.path("out.png")), testenv.PNG(t, stem+".png")), sameButForRounding)
		}
		if !got.Complete || got.Callsign != "GOLDEN" {
			t.Errorf("%s: %+v", recording, got)
		}
		unheard = slices.DeleteFunc(unheard, func(scheme string) bool { return scheme == got.Scheme })
	}
	if len(unheard) > 0 {
		t.Errorf("no golden recording of %v", unheard)
	}
}

func TestOldRecordingsAreDenoised(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	for _, recording := range golden(t, "v1-softcast.wav", "v1-siren.sigmf") {
		s.run("channel --rate 1.4M --snr 3 -o heard.cs8", recording)
		s.run("rx heard.cs8 --rate 1.4M --plain -o plain.png")
		s.run("rx heard.cs8 --rate 1.4M -o out.png")
		plain := testenv.PNG(t, s.path("plain.png"))
		source := picture.Resize(testenv.Photo(t), plain.Rect.Size())
		s.atLeast(recording, quality.PSNR(source, testenv.PNG(t, s.path("out.png"))), quality.PSNR(source, plain)+0.2)
	}
}

func TestGoldenModelsStillSend(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	for _, model := range golden(t, "*.safetensors") {
		scheme := strings.Split(filepath.Base(model), "-")[1]
		if got := s.run("loopback small.png --size 80x80 --rate 1.4M --symbols 20k --steps 50 --json --scheme "+scheme+" --model", model).result(); !got.Complete || got.PSNR < 15 {
			t.Errorf("%s: %+v", model, got)
		}
	}
}

func TestGoldenSettingsStillApply(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	for _, file := range golden(t, "*.yaml", "*.toml", "*.json") {
		got := s.run("loopback small.png --config", file).result()
		if got.Scheme != "softcast" || got.Symbols != 5000 || got.Callsign != "GOLDEN" {
			t.Errorf("%s: %+v", file, got)
		}
		s.near("the SNR", got.SNR, 12, 0.5)
		s.near("the bandwidth", float64(got.Symbols+got.Overhead)/got.Airtime, 500e3, 1)
	}
}
