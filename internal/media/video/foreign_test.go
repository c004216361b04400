package video

import (
	"bytes"
	"image"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
)

// made returns a file that ffmpeg makes of the test photo.
func made(t *testing.T, name, args string) string {
	t.Helper()
	testenv.Program(t, "ffprobe")
	path := filepath.Join(t.TempDir(), name)
	command := append([]string{"-v", "error", "-framerate", "30", "-loop", "1", "-i", testenv.Root("testdata", "chelsea.png")}, strings.Fields(args)...)
	if out, err := exec.CommandContext(t.Context(), testenv.Program(t, "ffmpeg"), append(command, path)...).CombinedOutput(); bytes.Contains(out, []byte("No such filter")) {
		t.Skipf("this ffmpeg cannot make the input: %s", out)
	} else if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return path
}

func piped(t *testing.T, path string, o Options) (*Source, error) {
	data, err := os.ReadFile(path)
	testenv.Check(t, err)
	source, err := OpenStream(t.Context(), bytes.NewReader(data), "a pipe", o)
	if err == nil {
		t.Cleanup(func() { source.Close() })
	}
	return source, err
}

func TestWhiteAndGreyOfHDRAreThoseOfBT2408(t *testing.T) {
	testenv.Near(t, "58% of PQ", pq.light(0.58), 1, 0.01)
	testenv.Near(t, "38% of PQ", pq.light(0.38)*paperWhite, 26, 0.5)
	testenv.Near(t, "75% of HLG", peak*math.Pow(hlg.light(0.75), 1.2), 1, 0.01)
	testenv.Near(t, "38% of HLG", 1000*math.Pow(hlg.light(0.38), 1.2), 26, 0.5)
}

func TestHDRLooksAsItsMasterDid(t *testing.T) {
	const master = "-frames:v 2 -c:v ffv1 -vf scale=120:80:out_color_matrix=bt709,format=yuv444p,setparams=colorspace=bt709:color_primaries=bt709:color_trc=bt709"
	_, want := load(t, made(t, "sdr.mkv", master), Options{})
	for curve, noted := range map[string]bool{"arib-std-b67": true, "smpte2084": true, "bt2020-10": false} {
		path := made(t, "hdr.mkv", master+",zscale=t=linear:npl=203,format=gbrpf32le,zscale=p=bt2020:t="+strings.Replace(curve, "bt2020-", "2020_", 1)+
			":m=bt2020nc:r=tv:npl=203,format=yuv444p10le -colorspace bt2020nc -color_primaries bt2020 -color_trc "+curve)
		var note string
		source, err := piped(t, path, Options{Note: func(text string) { note = text }})
		testenv.Check(t, err)
		got, err := source.Read()
		testenv.Check(t, err)
		if psnr := quality.PSNR(want[0], got); psnr < 33 || strings.Contains(note, "HDR") != noted {
			t.Errorf("%s: PSNR %.1f dB, and the note %q", curve, psnr, note)
		}
	}
}

func TestUnevenFramesGoAtTheirMeanRate(t *testing.T) {
	const uneven = "-frames:v 40 -vsync passthrough -vf scale=64:48,format=yuv420p,"
	phone := made(t, "phone.mov", uneven+"settb=1/600,setpts=N*20+5*floor(N/4) -enc_time_base 1/600 -video_track_timescale 600 -movflags faststart")
	browser := made(t, "browser.mkv", uneven+"settb=1/1000,setpts='N*33+mod(N*N*7,23)' -enc_time_base 1/1000 -live 1")
	// A browser writes no DefaultDuration, so that becomes a Void element.
	data, err := os.ReadFile(browser)
	testenv.Check(t, err)
	at := bytes.Index(data, []byte("\x23\xE3\x83"))
	copy(data[at:], []byte{0xEC, 0x82 + data[at+3]&0x7F})
	testenv.Check(t, os.WriteFile(browser, data, 0o600))
	for path, want := range map[string]float64{phone: 28.3, browser: 30.3} {
		format, frames := load(t, path, Options{})
		testenv.Near(t, path, format.Rate.FPS(), want, 0.5)
		testenv.Near(t, "the frames", float64(len(frames)), 40, 1)
		source, err := piped(t, path, Options{})
		testenv.Check(t, err)
		testenv.Near(t, "in a pipe", source.Format().Rate.FPS(), want, 1.5)
	}
}

func TestAPipedMP4WithItsIndexLastSaysWhatToDo(t *testing.T) {
	if _, err := piped(t, made(t, "late.mp4", "-frames:v 5 -c:v mpeg4 -g 1 -q:v 1"), Options{}); err == nil || !strings.Contains(err.Error(), "give it as a file") {
		t.Errorf("got %v", err)
	}
}

func TestY4MPixelsBecomeSquare(t *testing.T) {
	for aspect, want := range map[string]image.Point{"64:45": {128, 72}, "0:0": {90, 72}, "1:2": {45, 72}, "x": {90, 72}} {
		stream := "YUV4MPEG2 W90 H72 F25:1 Cmono A" + aspect + "\nFRAME\n" + strings.Repeat("a", 90*72)
		source, err := OpenStream(t.Context(), strings.NewReader(stream), "it", Options{Within: image.Pt(640, 480)})
		testenv.Check(t, err)
		if frame, err := source.Read(); err != nil || frame.Rect.Size() != want {
			t.Errorf("A%s: %v, %v", aspect, source.Format(), err)
		}
	}
}

// standIn is an ffmpeg that lists some devices, and whose camera has only 640×480 at 25 fps.
const standIn = `#!/bin/sh
case "$*" in
*"avfoundation -list_devices"*) printf '[AVF] AVFoundation video devices:\n%b[AVF] AVFoundation audio devices:\n[AVF] [0] Microphone\n' "$LIST" >&2; exit 1;;
*"dshow -list_devices"*) printf '[d] "screen-capture-recorder" (video)\r\n[d] "Mic" (audio)\r\n[d] "Card" (audio, video)\r\n' >&2; exit 1;;
*"-video_size 320x240"*|*"-framerate 30/1"*|*"-framerate 10/1"*) echo unsupported >&2; exit 1;;
esac
echo "$*" > "$SAID"
echo "YUV4MPEG2 W8 H8 F25:1"
`

func TestCameras(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the stand-in for ffmpeg is a shell script")
	}
	folder := t.TempDir()
	testenv.Check(t, os.WriteFile(filepath.Join(folder, "ffmpeg"), []byte(standIn), 0o700))
	t.Setenv("PATH", folder)
	t.Setenv("SAID", filepath.Join(folder, "said"))
	const screen, both = `[AVF] [0] Capture screen 0\n`, `[AVF] [0] FaceTime HD Camera\n[AVF] [1] Capture screen 0\n`
	for _, c := range []struct {
		system, name, list string
		o                  Options
		want               string
	}{
		{"linux", "camera", "", Options{}, "-f v4l2 -i /dev/video0 "},
		{"linux", "/dev/video1", "", Options{Size: image.Pt(640, 480), Rate: RateOf(25)}, "-f v4l2 -video_size 640x480 -framerate 25/1 -i /dev/video1 "},
		{"windows", "camera", "", Options{Size: image.Pt(320, 240)}, "-f dshow -i video=Card "},
		{"windows", "camera:USB Camera", "", Options{}, "-f dshow -i video=USB Camera "},
		{"darwin", "camera", both, Options{}, "-framerate 25/1 -i 0:none -map 0:V:0 -vf fps=25/1,"},
		{"darwin", "camera", both, Options{Size: image.Pt(640, 480), Rate: RateOf(10)}, "-video_size 640x480 -framerate 25/1 -i 0:none -map 0:V:0 -vf fps=10/1,"},
		{"darwin", "camera:1", both, Options{}, "no such camera"},
		{"darwin", "camera", screen, Options{}, "no such camera"},
		{"darwin", "camera:Capture screen 0", screen, Options{}, "-i Capture screen 0:none "},
	} {
		t.Setenv("LIST", c.list)
		device, _ := camera(c.name)
		s := new(Source)
		err := s.startCamera(t.Context(), c.o, c.system, device)
		said, _ := os.ReadFile(os.Getenv("SAID"))
		if s.Close(); err != nil {
			said = []byte(err.Error())
		}
		if !Is(c.name) || !strings.Contains(string(said), c.want) {
			t.Errorf("%s on %s: %s", c.name, c.system, said)
		}
	}
}

func TestARecordingThatIsCutOffKeepsAllButItsEnd(t *testing.T) {
	const written, mayLose = 100, 50
	frame := testenv.Crop(testenv.Photo(t), image.Rectangle{Max: small.Size})
	for _, extension := range []string{".y4m", ".mp4", ".mkv", ".ts"} {
		if extension != ".y4m" {
			testenv.Program(t, "ffmpeg")
		}
		path := filepath.Join(t.TempDir(), "out"+extension)
		sink, err := Record(path, small)
		testenv.Check(t, err)
		for range written {
			testenv.Check(t, sink.Write(frame))
		}
		kept := func() int {
			source, err := Open(t.Context(), path, Options{})
			if err != nil {
				return 0
			}
			defer source.Close()
			frames, _ := readAll(source.Read)
			return len(frames)
		}
		for try := 0; try < 200 && kept() < written-mayLose; try++ {
			time.Sleep(100 * time.Millisecond)
		}
		if sink.Abort(); kept() < written-mayLose {
			t.Errorf("%s keeps %d frames of %d", extension, kept(), written)
		}
	}
}
