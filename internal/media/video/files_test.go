package video

import (
	"bytes"
	"context"
	"errors"
	"image"
	"io/fs"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
)

var small = Format{Size: image.Pt(64, 48), Rate: codec.FrameRate{Frames: 25, Seconds: 1}}

func save(t *testing.T, path string, frames []*image.RGBA) {
	t.Helper()
	sink, err := Create(path, Format{Size: frames[0].Rect.Size(), Rate: small.Rate})
	if err != nil {
		t.Fatal(err)
	}
	defer sink.Abort()
	writeAll(t, sink, frames)
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("%s exists before Commit", path)
	}
	if err := sink.Commit(); err != nil {
		t.Fatal(err)
	}
}

func load(t *testing.T, name string, o Options) (Format, []*image.RGBA) {
	t.Helper()
	source, err := Open(t.Context(), name, o)
	if err != nil {
		t.Fatal(err)
	}
	defer source.Close()
	frames, err := readAll(source.Read)
	if err != nil {
		t.Fatal(err)
	}
	return source.Format(), frames
}

func assertFiles(t *testing.T, want int) {
	t.Helper()
	if entries, _ := os.ReadDir("."); len(entries) != want {
		t.Errorf("the folder holds %v, want %d files", entries, want)
	}
}

// eachKind runs f in an empty folder, for Y4M and for a file that needs ffmpeg.
func eachKind(t *testing.T, f func(t *testing.T, extension string)) {
	for _, extension := range []string{".y4m", ".MP4"} {
		t.Run(extension, func(t *testing.T) {
			if extension != ".y4m" {
				testenv.Program(t, "ffmpeg")
			}
			t.Chdir(t.TempDir())
			f(t, extension)
		})
	}
}

func TestOddNamesRoundTrip(t *testing.T) {
	frames := pan(t, small.Size, 4)
	names := []string{"-i 猫 %d"}
	if runtime.GOOS != "windows" {
		names = append(names, "concat:a|b")
	}
	eachKind(t, func(t *testing.T, extension string) {
		for _, name := range names {
			save(t, name+extension, frames)
			format, got := load(t, name+extension, Options{})
			if format != small || len(got) != 4 || quality.PSNR(frames[3], got[3]) < 36 {
				t.Errorf("%s: %d frames of %v, or poor ones", name, len(got), format)
			}
		}
		assertFiles(t, len(names))
	})
}

func TestSizeAndRateOptions(t *testing.T) {
	frames := pan(t, small.Size, 10)
	eachKind(t, func(t *testing.T, extension string) {
		save(t, "a"+extension, frames)
		for _, c := range []struct {
			Options
			want   Format
			frames int
		}{
			{Options{Size: image.Pt(33, 31), Rate: codec.FrameRate{Frames: 5, Seconds: 1}}, Format{Size: image.Pt(33, 31), Rate: codec.FrameRate{Frames: 5, Seconds: 1}}, 2},
			{Options{Size: image.Pt(32, 0), Rate: codec.FrameRate{Frames: 50, Seconds: 1}}, Format{Size: image.Pt(32, 24), Rate: codec.FrameRate{Frames: 50, Seconds: 1}}, 20},
			{Options{Size: image.Pt(0, 96)}, Format{Size: image.Pt(128, 96), Rate: small.Rate}, 10},
			{Options{Within: image.Pt(40, 40)}, Format{Size: image.Pt(40, 30), Rate: small.Rate}, 10},
			{Options{Within: image.Pt(400, 400)}, small, 10},
		} {
			if format, got := load(t, "a"+extension, c.Options); format != c.want || len(got) != c.frames || got[0].Rect.Size() != c.want.Size {
				t.Errorf("%v: %d frames of %v", c.Options, len(got), format)
			}
		}
	})
}

func TestAbortLeavesNothing(t *testing.T) {
	frames := pan(t, image.Pt(33, 17), 2)
	eachKind(t, func(t *testing.T, extension string) {
		sink, err := Create("a"+extension, small)
		if err != nil {
			t.Fatal(err)
		}
		writeAll(t, sink, frames)
		sink.Abort()
		assertFiles(t, 0)
	})
}

func TestY4MAgreesWithFFmpeg(t *testing.T) {
	program := testenv.Program(t, "ffmpeg")
	frame := pan(t, image.Pt(65, 47), 1)[0]
	for _, format := range []string{"yuv420p", "yuvj420p", "yuv422p", "yuv444p", "yuv444p10le"} {
		command := exec.Command(program, "-f", "rawvideo", "-pix_fmt", "rgba", "-s", "65x47", "-i", "-",
			"-pix_fmt", format, "-strict", "-1", "-f", "yuv4mpegpipe", "-")
		command.Stdin = bytes.NewReader(frame.Pix)
		stream, err := command.Output()
		if err != nil {
			t.Fatal(err)
		}
		if got, err := parse(bytes.NewReader(stream)); err != nil || quality.PSNR(frame, got[0]) < 42 {
			t.Errorf("%s: %v, or a poor frame", format, err)
		}
	}
}

func TestOtherContainersAndPipes(t *testing.T) {
	testenv.Program(t, "ffmpeg")
	frames := pan(t, image.Pt(33, 17), 3)
	t.Chdir(t.TempDir())
	for _, name := range []string{"a.mkv", "a.webm", "a.avi"} {
		save(t, name, frames)
		data, _ := os.ReadFile(name)
		source, err := OpenStream(t.Context(), bytes.NewReader(data), name, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if got, err := readAll(source.Read); err != nil || len(got) != 3 {
			t.Errorf("%s: %d frames, %v", name, len(got), err)
		}
		source.Close()
	}
}

func TestFFmpegIsStopped(t *testing.T) {
	testenv.Program(t, "ffmpeg")
	frames := pan(t, small.Size, 2)
	t.Chdir(t.TempDir())
	save(t, "a.mp4", frames)
	endless := Options{Size: image.Pt(320, 240), Rate: codec.FrameRate{Frames: 1000, Seconds: 1}} // far more than a pipe holds
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for _, stop := range []func(*Source){func(s *Source) { s.Close() }, func(*Source) { cancel() }} {
		source, err := Open(ctx, "a.mp4", endless)
		if err != nil {
			t.Fatal(err)
		}
		stop(source)
		<-source.child.Done
		if _, err := readAll(source.Read); !errors.Is(err, context.Canceled) {
			t.Errorf("reading on gave %v", err)
		}
		source.Close()
	}
}

func TestFailuresAreExplained(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, content := range map[string]string{"text.mp4": "not a video at all", "empty.mp4": ""} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	open := func(name string) error {
		_, err := Open(t.Context(), name, Options{})
		return err
	}
	expect := func(t *testing.T, err error, want string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
	expect(t, open("missing.mp4"), "missing.mp4")
	expect(t, open("empty.mp4"), "empty.mp4: it is empty")
	expect(t, CheckCreate("a.xyz"), "end the name in .y4m")
	t.Run("with ffmpeg", func(t *testing.T) {
		testenv.Program(t, "ffmpeg")
		expect(t, open("text.mp4"), "text.mp4: ffmpeg failed")
	})
	t.Setenv("PATH", "")
	for _, err := range []error{open("text.mp4"), open("camera"), CheckCreate("a.mp4")} {
		expect(t, err, "ffmpeg is not installed; install it")
	}
}
