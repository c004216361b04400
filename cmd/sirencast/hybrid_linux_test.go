package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
)

// writeClapper writes four seconds in which a flash and a beep come together, 0.8 s into each.
func (s *shell) writeClapper(name string, fps int) {
	s.ffmpeg(fmt.Sprintf("-f lavfi -i color=s=96x64:r=%d:d=4,geq=lum='40+X/2+140*gte(mod(T,1),0.7999)':cb=128:cr=128 "+
		"-f lavfi -i aevalsrc='0.5*sin(3000*t)*gte(mod(t,1),0.8)':d=4 -pix_fmt yuv420p %s", fps, name))
}

// claps returns when a file's flashes and beeps start, in seconds.
func (s *shell) claps(name string) (flashes, beeps []float64) {
	const rate = 8000
	grey := s.ffmpeg("-i " + name + " -vf fps=200:start_time=0,scale=1:1 -pix_fmt gray -f rawvideo -")
	for i := 1; i < len(grey); i++ {
		if grey[i-1] < 128 && grey[i] >= 128 {
			flashes = append(flashes, float64(i)/200)
		}
	}
	sound, quiet := s.ffmpeg(fmt.Sprint("-i ", name, " -af aresample=", rate, ":async=1:first_pts=0 -ac 1 -f s16le -")), rate
	for i := range len(sound) / 2 {
		if quiet++; math.Abs(float64(int16(binary.LittleEndian.Uint16(sound[2*i:])))) > 6000 {
			if quiet > rate/10 {
				beeps = append(beeps, float64(i)/rate)
			}
			quiet = 0
		}
	}
	return flashes, beeps
}

func (s *shell) wantClaps(name string, want ...float64) {
	s.Helper()
	flashes, beeps := s.claps(name)
	if s.Logf("%s: flashes at %.3f, beeps at %.3f", name, flashes, beeps); len(flashes) != len(want) || len(beeps) != len(want) {
		s.Fatalf("want them at %v", want)
	}
	for i := range want {
		s.near("a flash", flashes[i]-flashes[0], want[i]-want[0], 0.011)
		s.near("its beep", beeps[i], flashes[i], 0.05)
	}
}

func TestSoundKeepsToThePictureAcrossLosses(t *testing.T) {
	t.Parallel()
	for _, fps := range []int{25, 30} {
		s := newShell(t)
		s.writeClapper("clip.mp4", fps)
		for _, frame := range s.run("tx clip.mp4 --symbols 5k -o air.cs8 --json" + narrow).results(4 * fps) {
			s.atLeast("the budget", 5000, float64(frame.Symbols))
		}
		s.run("channel air.cs8 --snr -2.5 --gap zero:0s:100ms --gap cut:1.6s:500ms -o heard.cs8" + narrow)
		for _, name := range []string{"out.mp4", "out.mkv"} {
			s.run("rx heard.cs8 -o " + name + narrow)
			s.wantClaps(name, 0.8, 2.8, 3.8)
		}
		s.write("piped.mkv", []byte(s.run("rx heard.cs8 -o - --pipe-format mkv"+narrow).stdout))
		s.wantClaps("piped.mkv", 0.8, 2.8, 3.8)
		if y4m := s.run("rx heard.cs8 -o -"+narrow).want(exitDone, "has sound, which this output does not keep").stdout; len(s.frames([]byte(y4m))) != 4*fps-8 {
			t.Errorf("%d frames of Y4M", len(s.frames([]byte(y4m))))
		}
	}
}

func TestSoundFromAPipeALoopOrNone(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.writeClapper("clip.mkv", 25)
	s.feed(s.read("clip.mkv"), "tx - -o air.cs8"+narrow).want(exitDone, "100 frames sent")
	s.run("rx air.cs8 -o out.mkv" + narrow)
	s.wantClaps("out.mkv", 0.8, 1.8, 2.8, 3.8)

	s.run("loopback clip.mkv --repeat 2 --duration 5s --latency 600ms --snr 5 -o out.mkv" + narrow)
	s.wantClaps("out.mkv", 0.8, 1.8, 2.8, 3.8, 4.8)

	s.run("tx clip.mkv --no-sound --duration 300ms -o air.cs8" + narrow)
	if said := s.run("rx air.cs8 -o out.y4m" + narrow).stderr; strings.Contains(said, "sound") {
		t.Error(said)
	}
}

func TestSoundOutlivesTheBase(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.writeClapper("clip.mkv", 25)
	s.run("loopback clip.mkv --snr -4.5 -o out.mkv" + narrow)
	if flashes, beeps := s.claps("out.mkv"); len(flashes) > 2 || len(beeps) != 4 {
		t.Errorf("flashes at %v, beeps at %v", flashes, beeps)
	}
}

func TestAMicrophoneIsTheSound(t *testing.T) {
	s := newShell(t)
	_, address := testenv.PulseAudio(t)
	s.env = append(s.env, "PULSE_SERVER="+address)
	tone := s.inBackground(exec.CommandContext(t.Context(), testenv.Program(t, "ffmpeg"), strings.Fields("-f lavfi -i aevalsrc=0.5*sin(3000*t) -f pulse tone")...))
	t.Cleanup(func() { tone.wait() })
	s.writeClip(1)
	camera := exec.CommandContext(t.Context(), "ffmpeg", strings.Fields("-re -stream_loop 100 -i clip.y4m -f yuv4mpegpipe -")...)
	tx := s.command("tx - --microphone default -o air.cs8" + narrow)
	var err error
	camera.Dir = s.dir
	tx.Stdin, err = camera.StdoutPipe()
	s.check(errors.Join(err, camera.Start()))
	s.inBackground(tx).wait().want(exitDone, "101 frames sent")
	s.check(camera.Wait())
	s.run("rx air.cs8 -o out.mkv" + narrow)
	if _, beeps := s.claps("out.mkv"); len(beeps) == 0 {
		t.Error("the video is silent")
	}
	s.feed(nil, "tx clip.y4m --scheme softcast --microphone default -o air.cs8").want(exitUsage, "softcast carries no sound")
}

func TestVideoMakesDoWithTheFFmpegThatThereIs(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	clip, program, full := s.writeClip(8), testenv.Program(t, "ffmpeg"), s.env
	lacking := func(encoders string) {
		s.check(os.WriteFile(s.path("ffmpeg"), fmt.Appendf(nil, "#!/bin/sh\ncase \"$*\" in *-encoders*) %s \"$@\" | grep -v '%s';; *%[2]s*) exit 1;; *) exec %[1]s \"$@\";; esac\n", program, encoders), 0o777))
		s.env = append(slices.Clip(full), "PATH="+s.dir+":"+os.Getenv("PATH"))
	}
	lacking("libx265")
	s.run("tx clip.y4m -o air.cs8"+narrow).want(exitDone, "hybrid 96×64")
	s.run("rx air.cs8 -o out.y4m" + narrow)
	s.sameFrames(s.frames(s.read("out.y4m")), clip, 40)

	lacking("libx26")
	s.run("tx clip.y4m -o soft.cs8"+narrow).want(exitDone, "sending softcast, with no sound and a poorer picture than hybrid's: this ffmpeg has neither")
	s.feed(nil, "tx clip.y4m --scheme hybrid -o soft.cs8"+narrow).want(exitFailed, "neither libx265 nor libx264")

	s.env = append(slices.Clip(full), "PATH=")
	s.run("tx clip.y4m -o soft.cs8"+narrow).want(exitDone, "softcast 96×64")
	s.feed(nil, "rx air.cs8 -o out.y4m"+narrow).want(exitFailed, "ffmpeg is not installed")
}

func TestTheGoldenVideoKeepsItsSound(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	testenv.Program(t, "ffmpeg")
	s.run("rx --rate 1.4M -o out.mkv", golden(t, "v2-hybrid.cs8")...)
	sound, crossings := s.ffmpeg("-i out.mkv -ss 0.02 -t 0.08 -ar 8000 -f s8 -"), 0
	for i := 1; i < len(sound); i++ {
		crossings += int(sound[i-1]^sound[i]) >> 7
	}
	s.near("the tone in Hz", float64(crossings)/2/0.08, 440, 10)
}
