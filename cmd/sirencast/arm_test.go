package main

import (
	"image"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/scheme/face/generator"
	"github.com/sirencast/sirencast/link"
)

// flags are those of the sender and of the receiver.
type flags struct{ tx, rx string }

// crossFlags is for the schemes that need more than their name, or have several modes.
var crossFlags = map[string][]flags{
	"siren":  {{tx: "--layers 2 --width 12 --steps 20"}},
	"coin":   {{tx: "--layers 2 --width 12 --steps 100"}},
	"blocks": {{}, {tx: "--analog"}},
	"face":   {{tx: "--model face.safetensors --analog", rx: "--model face.safetensors"}},
}

// A processor runs sirencast, which must succeed, and returns its results.
type processor func(s *shell, line string) ran

func amd64(s *shell, line string) ran { return s.run(line) }

// emulatedARM builds the command for arm64, to run on the core of a Raspberry Pi 4.
func emulatedARM(t *testing.T) processor {
	t.Helper()
	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" {
		t.Skip("compares with linux/amd64")
	}
	const libc = "/usr/aarch64-linux-gnu" // the command links to it, so as to load libhackrf
	if _, err := os.Stat(libc + "/lib/ld-linux-aarch64.so.1"); err != nil {
		testenv.Missing(t, "the C library for arm64 (libc6-arm64-cross)")
	}
	qemu, program := testenv.Program(t, "qemu-aarch64"), filepath.Join(t.TempDir(), "sirencast")
	build := exec.CommandContext(t.Context(), testenv.Program(t, "go"), "build", "-o", program, ".")
	build.Env = append(os.Environ(), "GOARCH=arm64", "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("building for arm64: %v\n%s", err, out)
	}
	return func(s *shell, line string) ran {
		s.Helper()
		var stderr strings.Builder
		cmd := s.command(line)
		cmd.Path, cmd.Args = qemu, slices.Concat([]string{qemu, "-cpu", "cortex-a72", "-L", libc, program}, cmd.Args[1:])
		cmd.Stderr = &stderr
		stdout, err := cmd.Output()
		if err != nil {
			s.Fatalf("%s on arm64: %v: %s", line, err, &stderr)
		}
		return ran{s.T, exitDone, string(stdout), stderr.String()}
	}
}

// Go fuses multiply-adds on arm64, so floats differ there in their last bits. A
// scheme that let them select, order or entropy-code anything would fall apart.
func TestARMAndX86DecodeEachOther(t *testing.T) {
	t.Parallel()
	processors := [2]processor{amd64, emulatedARM(t)}
	for _, scheme := range link.Schemes() {
		modes, ok := crossFlags[scheme]
		if _, traits := link.Lookup(scheme); !ok && !traits.ForVideo {
			modes = []flags{{}}
		}
		for _, f := range modes {
			t.Run(scheme, func(t *testing.T) {
				t.Parallel()
				s := newShell(t)
				s.writeFace()
				f.tx += " --symbols 8k --scheme " + scheme
				s.cross(processors, "face.png", f)
			})
		}
	}
	eachVideoScheme(t, func(s *shell, scheme string) {
		s.writeClip(4)
		s.cross(processors, "clip.y4m", flags{tx: "--symbols 3k --scheme " + scheme})
	})
}

// cross sends with each processor, and receives each recording with both.
func (s *shell) cross(processors [2]processor, source string, f flags) {
	s.Helper()
	want, out := s.pictures(source), "out"+filepath.Ext(source)
	var psnr [2]float64
	for i, sender := range processors {
		sender(s, "tx "+source+" -o air.cs8"+narrow+f.tx)
		s.run("channel air.cs8 --snr 15 --cfo 300 -o heard.cs8" + narrow)
		var got [2][]*image.RGBA
		for j, receiver := range processors {
			for _, result := range receiver(s, "rx heard.cs8 --json -o "+out+narrow+f.rx).results(len(want)) {
				if !result.Complete {
					s.Errorf("processor %d found the recording of processor %d incomplete", j, i)
				}
			}
			got[j] = s.pictures(out)
		}
		s.sameFrames(got[0], got[1], 60)
		psnr[i] = quality.PSNR(got[1-i][0], want[0])
		s.Logf("from processor %d: %.3f dB, and %.1f dB between the receivers", i, psnr[i], quality.PSNR(got[0][0], got[1][0]))
	}
	s.atLeast("the PSNR from amd64", psnr[0], 19)
	s.near("the PSNR from arm64", psnr[1], psnr[0], 0.5) // the senders may choose differently, and so meet other noise
}

// writeFace writes face.png, of a size that no scheme crops, and face.safetensors,
// with random weights in every layer.
func (s *shell) writeFace() {
	s.Helper()
	const side = 80
	s.check(picture.Save(s.path("face.png"), picture.Resize(testenv.Photo(s), image.Pt(side, side))))
	random := rand.New(rand.NewPCG(1, 2))
	g := generator.New(generator.TrainingSet{Side: side}, random)
	for _, p := range g.Net.Params() {
		for i := range p.Value {
			p.Value[i] += (random.Float32() - 0.5) / 100
		}
	}
	s.write("face.safetensors", g.Bytes())
}

// pictures reads a picture, or the frames of a clip.
func (s *shell) pictures(name string) []*image.RGBA {
	s.Helper()
	if filepath.Ext(name) == ".y4m" {
		return s.frames(s.read(name))
	}
	return []*image.RGBA{testenv.PNG(s, s.path(name))}
}
