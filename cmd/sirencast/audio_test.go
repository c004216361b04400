package main

import (
	"bytes"
	"encoding/binary"
	"image"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/link"
)

const brief = " --waveform audio --airtime 5s"

func (s *shell) ffmpeg(line string) []byte {
	s.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(s.Context(), testenv.Program(s, "ffmpeg"), strings.Fields("-v error -y "+line)...)
	cmd.Dir, cmd.Env, cmd.Stderr = s.dir, s.env, &stderr
	out, err := cmd.Output()
	if err != nil {
		s.Fatalf("ffmpeg %s: %v: %s", line, err, &stderr)
	}
	return out
}

// seconds returns the length of a mono 16-bit WAV file.
func (s *shell) seconds(name string) float64 {
	s.Helper()
	wav := s.read(name)
	if channels, bits := wav[22], wav[34]; channels != 1 || bits != 16 {
		s.Errorf("%s has %d channels of %d bits", name, channels, bits)
	}
	return float64(len(wav)-44) / 2 / float64(binary.LittleEndian.Uint32(wav[24:]))
}

func TestAPictureGoesAsSound(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	sent := s.run("tx cat.png --waveform audio --callsign N0CALL -o air.wav --json").result()
	s.near("the air time", sent.Airtime, 32, 0.05)
	s.near("the file's length", s.seconds("air.wav"), sent.Airtime, 0.001)
	s.run("channel air.wav --snr 6 --profile hf-poor -o heard.wav")
	got := s.run("rx heard.wav -o out.png --json").result()
	if !got.Complete || got.Callsign != "N0CALL" || got.Scheme != "layered" {
		t.Errorf("received %+v", got)
	}
	s.near("the SNR", got.SNR, 6, 0.7)
	alone := s.psnr("cat.png", "out.png")
	s.atLeast("the PSNR", alone, 32)
	s.run("channel air.wav --snr 6 --profile hf-poor --seed 2 --cfo 80 -o other.wav")
	if both := s.run("rx heard.wav other.wav -o out.png --json").result(); both.Repeats != 2 {
		t.Errorf("two stations gave %+v", both)
	}
	s.atLeast("what a second station adds", s.psnr("cat.png", "out.png")-alone, 1)

	s.run("channel air.wav --snr 12 -o whole.wav")
	s.run("channel air.wav --snr 12 --gap cut:0s:16s -o half.wav")
	s.run("rx whole.wav -o whole.png")
	if late := s.run("rx half.wav -o half.png --json").result(); late.Callsign != "N0CALL" || !late.Complete {
		t.Errorf("joining half way gave %+v", late)
	}
	s.atLeast("the PSNR of half", s.psnr("cat.png", "half.png"), s.psnr("cat.png", "whole.png")-4.7)
}

func TestEveryStillSchemeGoesAsSound(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	for _, scheme := range link.Schemes() {
		if _, traits := link.Lookup(scheme); !traits.NeedsModel && !traits.ForVideo {
			if got := s.run("loopback small.png --rate 8k --snr 2 --steps 200 --json --scheme " + scheme + brief).result(); !got.Complete || got.PSNR < 20 || got.Airtime > 5 {
				t.Errorf("%s: %+v", scheme, got)
			}
		}
	}
	s.run("eval small.png -o results --sweeps snr --schemes layered --snr 0,10 --profile hf-poor --airtime 5s").want(exitDone, "2 trials run")
	s.run("demo small.png --steps 20"+brief).want(exitDone, "contact sheet")
	s.check(picture.Save(s.path("large.png"), picture.Resize(testenv.Photo(t), image.Pt(1600, 1200))))
	s.run("tx large.png --scheme softcast -o air.wav"+brief).want(exitDone, "scaled to 640×480")
}

func TestSoundIsReadAsPhonesAndProgramsWriteIt(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.run("tx small.png -o air.wav" + brief)
	s.run("channel air.wav --snr 15 -o heard.wav")
	s.run("rx heard.wav -o out.png")
	want := s.psnr("small.png", "out.png") - 1
	for _, how := range []string{
		"-ar 8000 -c:a pcm_u8 a.wav", "-ar 11025 -c:a pcm_mulaw b.wav", "-ar 44100 -ac 2 -c:a pcm_s24le c.wav", "-ar 192000 -ac 2 -c:a pcm_f32le d.wav",
		"-af pan=stereo|c1=c0 e.wav", "-ac 6 f.wav", "-b:a 128k g.mp3", "-ac 2 -b:a 128k h.m4a", "i.flac", "-b:a 128k -f ogg -c:a libopus j",
	} {
		s.ffmpeg("-i heard.wav " + how)
		s.run("rx -o out.png " + how[strings.LastIndex(how, " ")+1:])
		s.atLeast(how, s.psnr("small.png", "out.png"), want)
	}
	s.ffmpeg("-i heard.wav -ar 12000 -f s16le raw")
	for name, flags := range map[string]string{"heard.wav": "", "g.mp3": "", "raw": " --waveform audio --rate 12k"} {
		s.feed(s.read(name), "rx - -o out.png"+flags).want(exitDone, "")
		s.atLeast(name+" on a pipe", s.psnr("small.png", "out.png"), want)
	}
	s.write("bad.mp3", []byte("no sound at all"))
	s.feed(nil, "rx bad.mp3").want(exitFailed, "cannot read sound from bad.mp3")
	s.ffmpeg("-f lavfi -i anoisesrc=d=6:a=0.2 noise.wav")
	s.feed(nil, "rx noise.wav").want(exitNotFound, "no sirencast signal in this sound")
	s.env = append(s.env, "PATH=")
	s.feed(nil, "rx g.mp3").want(exitFailed, "ffmpeg is not installed")
}

func TestALeaderAndAMorseIDGoAroundTheBurst(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.run("tx small.png --ptt vox --cw-id --callsign E -o air.wav --rate 8k" + brief)
	s.near("the length", s.seconds("air.wav"), 0.7+4.995+8*0.06, 0.002)
	if got := s.run("rx air.wav --json").result(); !got.Complete || got.Heard < 1 {
		t.Errorf("received %+v", got)
	}
	s.run("tune --duration 2s --drive -20 -o tone.wav")
	s.near("the tone's length", s.seconds("tone.wav"), 2, 0.001)
	s.near("its peak", float64(int16(binary.LittleEndian.Uint16(s.read("tone.wav")[44+2*(48_000+8):])))/32768, 0.08, 0.001)
}

func TestWhatSoundCannotDoIsRefused(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.run("tx small.png -o air.cs8" + quick)
	for line, message := range map[string]string{
		"tx small.png --waveform audio -o air.cs16":                "end its name in .wav",
		"tx small.png --waveform audio --airtime 3s -o a.wav":      "5s to 5m",
		"tx small.png --airtime 1s --symbols 5k -o a.cs8":          "both give the budget",
		"tx small.png --waveform audio --rate 1M -o a.wav":         "8 kHz to 192 kHz",
		"tx small.png --waveform audio --cw-id -o a.wav":           "needs a --callsign",
		"tx small.png --waveform audio --ptt rts:x -o a.wav":       "a file keys no radio",
		"tx small.png --ptt vox -o a.cs8":                          "for a voice radio",
		"tx small.png --radio audio --waveform wide":               "cannot carry the wide",
		"tx small.png --radio hackrf --freq 915M --waveform audio": "for a sound card",
		"tx camera --waveform audio -o a.wav":                      "still pictures only",
		"rx air.cs8 --waveform audio":                              "cannot hold the audio waveform",
		"channel air.cs8 --profile room -o b.cs8":                  "are for sound",
	} {
		s.feed(nil, line).want(exitUsage, message)
	}
	s.near("a wide burst's air time", s.run("tx cat.png --airtime 50ms --json -o a.cs8").result().Airtime, 0.0495, 0.0005)
}

func TestGoldenSoundStillDecodes(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	for _, recording := range golden(t, filepath.Join("audio", "*.wav")) {
		if got := s.run("rx --json -o out.png", recording).result(); !got.Complete || got.Callsign != "GOLDEN" {
			t.Errorf("%s: %+v", recording, got)
		}
		// A later receiver may do better, so each is held to the picture that was sent.
		sent := testenv.PNG(t, filepath.Join(filepath.Dir(recording), "sent.png"))
		s.atLeast(recording, quality.PSNR(sent, testenv.PNG(t, s.path("out.png"))), quality.PSNR(sent, testenv.PNG(t, strings.TrimSuffix(recording, "wav")+"png"))-0.1)
	}
}
