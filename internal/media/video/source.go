package video

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/opus"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/sys/ffmpeg"
)

// Options choose the size and rate of a source. The zero value keeps its own.
type Options struct {
	// Size, unless it is zero, is the size. A side of 0 follows from the other.
	Size image.Point
	// Within, unless it is zero, is a box that larger frames are shrunk to fit
	// when no Size is given.
	Within image.Point
	// Rate, unless it is zero, is reached by dropping or repeating frames.
	Rate codec.FrameRate
	// SoundBytes, unless it is 0, asks for the sound, in Opus packets of that length.
	SoundBytes int
	// Note, unless it is nil, is told what the user should know.
	Note func(string)
}

// size returns the size for frames of the given one.
func (o Options) size(own image.Point) image.Point {
	follow := func(side, from, to int) int { return max(1, (side*to+from/2)/from) }
	switch {
	case o.Size.X > 0 && o.Size.Y > 0:
		return o.Size
	case o.Size.X > 0:
		return image.Pt(o.Size.X, follow(o.Size.X, own.X, own.Y))
	case o.Size.Y > 0:
		return image.Pt(follow(o.Size.Y, own.Y, own.X), o.Size.Y)
	case o.Within != image.Point{} && (own.X > o.Within.X || own.Y > o.Within.Y):
		return picture.Within(own, o.Within)
	}
	return own
}

// filters returns the ffmpeg filters that do what o asks, with square pixels
// wherever a side is left open, and in the colours that Y4M implies or else in BT.2020's.
func (o Options) filters(t transfer) string {
	width, height := "iw*sar", "ih"
	switch {
	case o.Size.X > 0 && o.Size.Y > 0:
		width, height = fmt.Sprint(o.Size.X), fmt.Sprint(o.Size.Y)
	case o.Size.X > 0:
		width, height = fmt.Sprint(o.Size.X), fmt.Sprintf("%d/dar", o.Size.X)
	case o.Size.Y > 0:
		width, height = fmt.Sprintf("%d*dar", o.Size.Y), fmt.Sprint(o.Size.Y)
	case o.Within != image.Point{}:
		height = fmt.Sprintf("min(ih,min(%d,%d/dar))", o.Within.Y, o.Within.X)
		width = height + "*dar"
	}
	matrix := "out_color_matrix=bt601"
	if t != 0 {
		matrix = "in_color_matrix=bt2020:out_color_matrix=bt2020"
	}
	filters := fmt.Sprintf("scale=w='max(1,round(%s))':h='max(1,round(%s))':%s:out_range=tv", width, height, matrix)
	if validRate(o.Rate) {
		filters = fmt.Sprintf("fps=%d/%d,%s", o.Rate.Frames, o.Rate.Seconds, filters)
	}
	return filters
}

// extensions are those of video files.
var extensions = []string{
	".y4m", ".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".ts", ".mts", ".m2ts", ".mpg", ".mpeg",
	".flv", ".wmv", ".ogv", ".3gp", ".h264", ".264", ".h265", ".hevc", ".ivf", ".mjpeg",
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// Is reports whether name is a camera's, or ends as a video file's does.
func Is(name string) bool {
	_, isCamera := camera(name)
	return isCamera || slices.Contains(extensions, extension(name))
}

// Source is a video that is being read. Close it after use.
type Source struct {
	name   string
	format Format
	live   bool
	reader *Y4MReader
	child  *ffmpeg.Process // nil for Y4M
	sound  *opus.Encoder   // nil if there is none, or it is not wanted
	file   io.Closer       // nil if there is none of ours

	frame *image.RGBA // the reader's latest, once converted
	given int         // frames returned so far
}

// Open opens a file, - for standard input, or a camera: "camera" is the first,
// and "camera:N", "camera:NAME" and /dev/videoN name one. The end of ctx stops
// ffmpeg, where it is in use.
func Open(ctx context.Context, name string, o Options) (*Source, error) {
	if name == "-" {
		return OpenStream(ctx, os.Stdin, "standard input", o)
	}
	s := &Source{name: name}
	if device, ok := camera(name); ok {
		s.live = true
		return s.opened(o, s.startCamera(ctx, o, runtime.GOOS, device))
	}

	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	s.file = file
	path := "" // a pipe cannot be opened twice
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		path = name
	}
	return s.opened(o, s.start(ctx, o, file, path))
}

// OpenStream is Open for a stream, which it does not close. The name is only
// for messages.
func OpenStream(ctx context.Context, in io.Reader, name string, o Options) (*Source, error) {
	s := &Source{name: name}
	return s.opened(o, s.start(ctx, o, in, ""))
}

// start reads Y4M itself, and gives anything else to ffmpeg, by its path if it
// has one, since some formats need seeking.
func (s *Source) start(ctx context.Context, o Options, in io.Reader, path string) error {
	buffered := bufio.NewReaderSize(in, maxLine)
	head, err := buffered.Peek(len(Signature))
	switch {
	case len(head) == 0 && errors.Is(err, io.EOF):
		return errors.New("it is empty")
	case len(head) == 0:
		return err
	case string(head) == Signature:
		s.reader, err = NewY4MReader(buffered)
		return err
	case path == "":
		head, _ = buffered.Peek(buffered.Buffered())
		seeks, input := indexComesLast(head), []string{"-protocol_whitelist", "pipe", "-i", "pipe:0"}
		if err = s.startProbed(ctx, o, buffered, input); err != nil && seeks && !errors.Is(err, ErrNoFFmpeg) {
			err = errors.New("this MP4 has its index at the end, so it cannot be read from a pipe; give it as a file, or copy it with ffmpeg -i IN -c copy -movflags faststart OUT")
		}
		return err
	}
	// The prefix keeps the name from being read as an option or a protocol, and
	// the list keeps a playlist from reaching the network.
	input := []string{"-protocol_whitelist", "file", "-i", "file:" + path}
	return s.startProbed(ctx, o, nil, input)
}

func (s *Source) startProbed(ctx context.Context, o Options, feed io.Reader, input []string) (err error) {
	p, feed := probeVideo(ctx, feed, input)
	if o.SoundBytes > 0 {
		if feed, err = s.startSound(ctx, o.SoundBytes, feed, input); err != nil {
			return err
		}
	}
	if mean := p.unevenRate(); mean > 0 && !validRate(o.Rate) {
		o.Rate = RateOf(mean)
	}
	if t := p.transfer(); (t == hlg || t == pq) && o.Note != nil {
		o.Note(s.name + " is HDR; it is tone-mapped to standard range")
	}
	return s.startFFmpeg(ctx, o, p.transfer(), feed, input)
}

func (s *Source) startFFmpeg(ctx context.Context, o Options, t transfer, feed io.Reader, input []string) error {
	pixels := []string{"-pix_fmt", "yuv444p"}
	if t != 0 {
		pixels = []string{"-pix_fmt", "yuv444p16le", "-strict", "-1"}
	}
	child, err := startFFmpeg(ctx, slices.Concat(input,
		[]string{"-map", "0:V:0", "-vf", o.filters(t)}, pixels, []string{"-flush_packets", "1", "-f", "yuv4mpegpipe", "pipe:1"})...)
	if err != nil {
		return err
	}
	s.child = child
	if feed != nil {
		go func() {
			defer child.Stdin.Close()
			_, _ = io.Copy(child.Stdin, feed) // ffmpeg reports input that ends too soon
		}()
	}
	if s.reader, err = NewY4MReader(child.Stdout); err != nil {
		return child.Explain(fmt.Errorf("ffmpeg gave no usable frames: %w", err))
	}
	if s.reader.transfer = t; t != 0 {
		s.reader.light = newCurve(t.light)
	}
	return nil
}

// opened finishes opening s, or undoes it after an error.
func (s *Source) opened(o Options, err error) (*Source, error) {
	if err == nil {
		s.format = s.reader.format
		s.format.Sound = s.sound != nil
		if s.child == nil {
			s.format.Size = o.size(s.reader.shownSize())
		}
		if validRate(o.Rate) {
			s.format.Rate = o.Rate
		}
		err = codec.CheckSize(s.format.Size)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", s.name, err), s.Close())
	}
	return s, nil
}

// Format returns the size and rate of the frames that Read gives.
func (s *Source) Format() Format { return s.format }

// Live reports whether the source is a camera, which does not wait for its reader.
func (s *Source) Live() bool { return s.live }

// Read returns the next frame, or io.EOF after the last. The caller may keep a
// frame but not change it, since a repeated frame is the same one. A stream that
// ends inside a frame gives an error that wraps io.ErrUnexpectedEOF.
func (s *Source) Read() (*image.RGBA, error) {
	wanted := s.given
	if from, to := s.reader.format.Rate, s.format.Rate; s.child == nil {
		wanted = int(int64(s.given) * int64(from.Frames) * int64(to.Seconds) / (int64(from.Seconds) * int64(to.Frames)))
	}
	for s.reader.frames <= wanted {
		s.frame = nil
		if err := s.reader.advance(); err != nil {
			return nil, s.failure(err)
		}
	}
	if s.frame == nil {
		s.frame = picture.Resize(s.reader.convert(), s.format.Size)
	}
	s.given++
	return s.frame, nil
}

func (s *Source) failure(err error) error {
	if s.child != nil {
		err = s.child.Explain(err)
	}
	if errors.Is(err, io.EOF) {
		return io.EOF
	}
	return fmt.Errorf("%s: %w", s.name, err)
}

// Close stops ffmpeg and closes the file. It may be called while Read waits,
// which then fails unless it waits on standard input or the caller's stream.
func (s *Source) Close() error {
	if s.child != nil {
		s.child.Stop()
	}
	if s.sound != nil {
		s.sound.Stop()
	}
	if s.file != nil {
		if err := s.file.Close(); !errors.Is(err, os.ErrClosed) {
			return err
		}
	}
	return nil
}
