package video

import (
	"context"
	"fmt"
	"image"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
	"github.com/sirencast/sirencast/internal/sys/ffmpeg"
	"github.com/sirencast/sirencast/internal/sys/textenc"
)

// fastH264 keeps up with a live stream and loses little. An ffmpeg without x264
// falls back to a coder that reads -q:v.
var fastH264 = []string{"-preset", "veryfast", "-crf", "14", "-q:v", "2"}

// container is a kind of file that ffmpeg writes for us.
type container struct {
	muxer     string
	coder     []string
	piecemeal []string // what makes it playable when it is cut off
}

var (
	fragments = []string{"-movflags", "empty_moov+default_base_moof", "-frag_duration", "500000"}
	clusters  = []string{"-cluster_time_limit", "500"}
)

var containers = map[string]container{
	".mp4": {"mp4", fastH264, fragments}, ".m4v": {"ipod", fastH264, fragments}, ".mov": {"mov", fastH264, fragments},
	".mkv": {"matroska", fastH264, clusters}, ".avi": {"avi", []string{"-q:v", "2"}, nil}, ".ts": {"mpegts", []string{"-q:v", "2"}, nil},
	".webm": {"webm", []string{"-deadline", "realtime", "-cpu-used", "8", "-crf", "16", "-b:v", "0"}, clusters},
}

const y4mExtension = ".y4m"

// CheckCreate reports, before any frame is at hand, why Create would fail.
func CheckCreate(path string) error {
	if path == "-" {
		return nil
	}
	if _, coded := containers[extension(path)]; coded {
		if _, err := ffmpeg.Find(); err != nil {
			return fmt.Errorf("%s: %w", path, orY4M(err))
		}
	} else if info, err := os.Stat(path); extension(path) != y4mExtension && (err != nil || info.Mode().IsRegular()) {
		choices := append([]string{y4mExtension}, slices.Sorted(maps.Keys(containers))...)
		return fmt.Errorf("%s: %w; end the name in %s", path, ErrUnsupported, textenc.Either(choices))
	}
	return atomicfile.Check(path)
}

// Sink is a video that is being written. Defer Abort, and end with Commit.
type Sink struct {
	name   string
	live   bool
	size   image.Point
	writer interface{ Write(*image.RGBA) error }
	file   *atomicfile.File // nil for a stream
	child  *ffmpeg.Process  // nil for Y4M
	shown  sync.WaitGroup   // of a live file of ffmpeg's
}

// Create starts a video in the format that the extension names. Standard output
// (-), pipes and devices get Y4M, which ffplay takes. A file appears whole on
// Commit, or not at all.
func Create(path string, f Format) (*Sink, error) { return create(path, f, false) }

// Record is Create for a video that cannot be made again. A file appears with its first
// frames, and is playable whenever it is cut off.
func Record(path string, f Format) (*Sink, error) { return create(path, f, true) }

func create(path string, f Format, live bool) (*Sink, error) {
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
	s := &Sink{name: path, size: f.Size, file: file, live: live}
	if err := s.start(f); err != nil {
		s.Abort()
		return nil, err
	}
	return s, nil
}

// CreateStream is Create for Y4M on a stream, which it does not close. The name
// is only for messages.
func CreateStream(out io.Writer, name string, f Format) (*Sink, error) {
	s := &Sink{name: name, size: f.Size}
	var err error
	if s.writer, err = NewY4MWriter(out, f); err != nil {
		return nil, s.failure(err)
	}
	return s, nil
}

// CreateMatroska is CreateStream for raw frames with their sound, which ffplay takes too.
func CreateMatroska(out io.Writer, name string, f Format) (*Sink, error) {
	s := &Sink{name: name, size: f.Size}
	var err error
	s.writer, err = newMatroskaWriter(out, f)
	return s, s.failure(err)
}

// AddSound takes the Opus packets that start during the next frames, and reports whether the video
// can hold them.
func (s *Sink) AddSound(packets [][]byte) bool {
	w, ok := s.writer.(*matroskaWriter)
	if ok = ok && w.format.Sound; ok {
		w.add(packets)
	}
	return ok
}

func (s *Sink) start(f Format) (err error) {
	c, coded := containers[extension(s.name)]
	if !coded {
		s.writer, err = NewY4MWriter(s.file, f)
		return err
	}
	if err := f.check(); err != nil {
		return err
	}
	settings := c.coder
	if s.live || atomicfile.IsStream(s.name) {
		settings = slices.Concat(settings, c.piecemeal, []string{"-flush_packets", "1"})
	}
	input := []string{"-f", "yuv4mpegpipe", "-i", "pipe:0"}
	if f.Sound { // whose packets are a stranger's
		input = strings.Fields("-protocol_whitelist pipe -codec_whitelist rawvideo,opus,libopus -probesize 32 -f matroska -i pipe:0 -max_error_rate 1 -af aresample=async=1:min_hard_comp=0.015")
		if slices.Contains(settings, "-movflags") { // with no edit list, pictures that are reordered would be late
			settings = append(settings, "-bf", "0")
		}
		input = append(input, "-r", fmt.Sprintf("%d/%d", f.Rate.Frames, f.Rate.Seconds))
	}
	// The child outlives an interrupt, so that what was received is kept.
	s.child, err = startFFmpeg(context.Background(), slices.Concat(
		input, []string{"-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2", "-colorspace", "smpte170m"},
		settings, []string{"-y", "-f", c.muxer, "file:" + s.file.Draft()})...)
	if err != nil {
		return s.failure(err)
	}
	if s.live {
		s.shown.Go(s.showSoon)
	}
	if f.Sound {
		s.writer, err = newMatroskaWriter(s.child.Stdin, f)
	} else {
		s.writer, err = NewY4MWriter(s.child.Stdin, f)
	}
	return s.failure(err)
}

// showSoon gives the file its name once ffmpeg has proved able to write it.
func (s *Sink) showSoon() {
	for {
		select {
		case <-s.child.Done:
			return
		case <-time.After(50 * time.Millisecond):
		}
		if info, err := os.Stat(s.file.Draft()); err != nil || info.Size() > 0 {
			s.file.Show()
			return
		}
	}
}

func (s *Sink) failure(err error) error {
	switch {
	case err == nil || s.file != nil && s.child == nil: // atomicfile names the file itself
		return err
	case s.child != nil:
		err = s.child.Explain(err)
	}
	return fmt.Errorf("%s: %w", s.name, err)
}

// Write adds a frame, scaled to the video's size if it has another.
func (s *Sink) Write(frame *image.RGBA) error {
	err := s.writer.Write(picture.Resize(frame, s.size))
	if err == nil && s.live && s.child == nil {
		s.file.Show()
	}
	return s.failure(err)
}

// Commit finishes the video, and gives a file its name.
func (s *Sink) Commit() error {
	defer s.Abort()
	if s.file == nil {
		return nil
	}
	if s.child != nil {
		s.child.Stdin.Close()
		<-s.child.Done
		if s.shown.Wait(); s.child.Err != nil {
			return s.failure(s.child.Err)
		}
	}
	if err := s.file.Commit(); err != nil {
		return err
	}
	if c := containers[extension(s.name)]; s.live && slices.Equal(c.piecemeal, fragments) && !atomicfile.IsStream(s.name) {
		join(s.name, c.muxer)
	}
	return nil
}

// join rewrites a fragmented MP4 as the plain kind, which more programs can edit. If that
// fails, the fragmented one stays.
func join(path, muxer string) {
	file, err := atomicfile.Create(path)
	if err != nil {
		return
	}
	defer file.Abort()
	child, err := startFFmpeg(context.Background(), "-i", "file:"+path, "-c", "copy", "-y", "-f", muxer, "file:"+file.Draft())
	if err != nil {
		return
	}
	defer child.Stop()
	if <-child.Done; child.Err == nil {
		_ = file.Commit()
	}
}

// Abort stops ffmpeg, and discards a file that has not appeared. After Commit it does nothing.
func (s *Sink) Abort() {
	if s.child != nil {
		s.child.Stop()
	}
	if s.shown.Wait(); s.file != nil {
		s.file.Abort()
	}
}
