package video

import (
	"context"
	"fmt"
	"image"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
	"github.com/sirencast/sirencast/internal/sys/textenc"
)

// fastH264 keeps up with a live stream and loses little. An ffmpeg without x264
// falls back to a coder that reads -q:v.
var fastH264 = []string{"-preset", "veryfast", "-crf", "14", "-q:v", "2"}

// coders holds ffmpeg's settings for each kind of file that it writes for us.
var coders = map[string][]string{
	".mp4": fastH264, ".m4v": fastH264, ".mov": fastH264, ".mkv": fastH264,
	".avi": {"-q:v", "2"}, ".ts": {"-q:v", "2"},
	".webm": {"-deadline", "realtime", "-cpu-used", "8", "-crf", "16", "-b:v", "0"},
}

const y4mExtension = ".y4m"

// CheckCreate reports, before any frame is at hand, why Create would fail.
func CheckCreate(path string) error {
	if path == "-" {
		return nil
	}
	if coders[extension(path)] != nil {
		if _, err := findFFmpeg(); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	} else if info, err := os.Stat(path); extension(path) != y4mExtension && (err != nil || info.Mode().IsRegular()) {
		choices := append([]string{y4mExtension}, slices.Sorted(maps.Keys(coders))...)
		return fmt.Errorf("%s: %w; end the name in %s", path, ErrUnsupported, textenc.Either(choices))
	}
	return atomicfile.Check(path)
}

// Sink is a video that is being written. Defer Abort, and end with Commit.
type Sink struct {
	name   string
	writer *Y4MWriter
	file   *atomicfile.File // nil for a stream
	child  *ffmpeg          // nil for Y4M
	draft  string           // the file that ffmpeg writes, in a folder of its own
}

// Create starts a video in the format that the extension names. Standard output
// (-), pipes and devices get Y4M, which ffplay takes. A file appears whole on
// Commit, or not at all.
func Create(path string, f Format) (*Sink, error) {
	if path == "-" {
		return CreateStream(os.Stdout, "standard output", f)
	}
	if err := CheckCreate(path); err != nil {
		return nil, err
	}
	file, err := atomicfile.Create(path)
	if err != nil {
		return nil, err
	}
	s := &Sink{name: path, file: file}
	if err := s.start(f); err != nil {
		s.Abort()
		return nil, err
	}
	return s, nil
}

// CreateStream is Create for Y4M on a stream, which it does not close. The name
// is only for messages.
func CreateStream(out io.Writer, name string, f Format) (*Sink, error) {
	s := &Sink{name: name}
	var err error
	if s.writer, err = NewY4MWriter(out, f); err != nil {
		return nil, s.failure(err)
	}
	return s, nil
}

func (s *Sink) start(f Format) (err error) {
	settings := coders[extension(s.name)]
	if settings == nil {
		s.writer, err = NewY4MWriter(s.file, f)
		return err
	}
	if err := f.check(); err != nil {
		return err
	}
	folder, err := os.MkdirTemp(filepath.Dir(s.name), ".sirencast-")
	if err != nil {
		return s.failure(err)
	}
	s.draft = filepath.Join(folder, "video"+extension(s.name))
	// The child outlives an interrupt, so that what was received is kept.
	s.child, err = startFFmpeg(context.Background(), slices.Concat(
		[]string{"-f", "yuv4mpegpipe", "-i", "pipe:0", "-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2", "-colorspace", "smpte170m"},
		settings, []string{"file:" + s.draft})...)
	if err == nil {
		s.writer, err = NewY4MWriter(s.child.stdin, f)
	}
	return s.failure(err)
}

func (s *Sink) failure(err error) error {
	switch {
	case err == nil || s.file != nil && s.draft == "": // atomicfile names the file itself
		return err
	case s.child != nil:
		err = s.child.explain(err)
	}
	return fmt.Errorf("%s: %w", s.name, err)
}

// Write adds a frame, scaled to the video's size if it has another.
func (s *Sink) Write(frame *image.RGBA) error {
	return s.failure(s.writer.Write(picture.Resize(frame, s.writer.size)))
}

// Commit finishes the video, and gives a file its name.
func (s *Sink) Commit() error {
	defer s.Abort()
	if s.file == nil {
		return nil
	}
	if s.child != nil {
		s.child.stdin.Close()
		if <-s.child.done; s.child.err != nil {
			return s.failure(s.child.err)
		}
		draft, err := os.Open(s.draft)
		if err != nil {
			return s.failure(err)
		}
		defer draft.Close()
		if _, err := io.Copy(s.file, draft); err != nil {
			return err
		}
	}
	return s.file.Commit()
}

// Abort stops ffmpeg and discards the file. After Commit it does nothing.
func (s *Sink) Abort() {
	if s.child != nil {
		s.child.stop()
	}
	if s.draft != "" {
		os.RemoveAll(filepath.Dir(s.draft))
	}
	if s.file != nil {
		s.file.Abort()
	}
}
