package video

import (
	"bufio"
	"errors"
	"fmt"
	"image"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/sirencast/sirencast/codec"
)

// Signature starts every Y4M stream.
const Signature = "YUV4MPEG2"

const (
	frameMark = "FRAME"
	maxLine   = 4096 // bytes in a stream's or a frame's header
)

// Y4MReader reads a YUV4MPEG2 stream: 4:2:0, 4:2:2, 4:4:4 or grey, of 8 to 16
// bits, within codec.CheckSize. Interlaced frames are read as they are stored.
type Y4MReader struct {
	format   Format
	sampling sampling
	aspect   float64  // of a pixel: its width over its height
	transfer transfer // of ffmpeg's frames, which their header does not say
	light    *curve   // that, in a table
	in       *bufio.Reader
	data     []byte
	frames   int // read so far
}

// NewY4MReader reads the stream's header.
func NewY4MReader(in io.Reader) (*Y4MReader, error) {
	r := &Y4MReader{in: bufio.NewReaderSize(in, maxLine), sampling: written, aspect: 1, format: Format{Rate: codec.FrameRate{Frames: 25, Seconds: 1}}}
	fields, err := r.line(Signature)
	if errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("%w: it is empty", ErrMalformed)
	} else if err != nil {
		return nil, err
	}
	for _, field := range fields {
		if err := r.parse(field); err != nil {
			return nil, err
		}
	}
	if err := codec.CheckSize(r.format.Size); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return r, nil
}

// line reads a header that starts with mark, and returns its other fields.
func (r *Y4MReader) line(mark string) ([]string, error) {
	line, err := r.in.ReadSlice('\n')
	switch {
	case len(line) == 0:
		return nil, err
	case errors.Is(err, io.EOF) && strings.HasPrefix(mark, string(line[:min(len(line), len(mark))])):
		return nil, r.cutShort()
	case err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, bufio.ErrBufferFull):
		return nil, err
	}
	fields := strings.Fields(string(line))
	if err != nil || len(line) > maxLine || len(fields) == 0 || fields[0] != mark {
		return nil, fmt.Errorf("%w: no %s line after %d frames", ErrMalformed, mark, r.frames)
	}
	return fields[1:], nil
}

func (r *Y4MReader) cutShort() error {
	return fmt.Errorf("%w: cut short after %d frames (%w)", ErrMalformed, r.frames, io.ErrUnexpectedEOF)
}

func (r *Y4MReader) parse(field string) (err error) {
	switch value := field[1:]; field[0] {
	case 'W':
		r.format.Size.X, err = strconv.Atoi(value)
	case 'H':
		r.format.Size.Y, err = strconv.Atoi(value)
	case 'F':
		return r.parseRate(value)
	case 'C':
		return r.parseSampling(value)
	case 'A':
		if aspect := fraction(strings.Replace(value, ":", "/", 1)); aspect >= 1.0/16 && aspect <= 16 { // 0:0 is unknown
			r.aspect = aspect
		}
	case 'X':
		r.sampling.fullRange = r.sampling.fullRange || value == "COLORRANGE=FULL"
	}
	if err != nil {
		return fmt.Errorf("%w: %.20q is no size", ErrMalformed, field)
	}
	return nil
}

func (r *Y4MReader) parseRate(value string) error {
	var frames, seconds uint32
	if _, err := fmt.Sscanf(value, "%d:%d", &frames, &seconds); err != nil {
		return fmt.Errorf("%w: %.20q is no frame rate", ErrMalformed, value)
	}
	if frames == 0 || seconds == 0 { // unknown
		return nil
	}
	fps := float64(frames) / float64(seconds)
	if fps < MinFPS || fps > MaxFPS {
		return fmt.Errorf("%w: %g frames a second is outside the limits of %g to %d", ErrUnsupported, fps, MinFPS, MaxFPS)
	}
	r.format.Rate = RateOf(fps)
	return nil
}

var samplingPattern = regexp.MustCompile(`^(420|422|444|mono)(?:jpeg|mpeg2|paldv|p?(9|10|12|14|16))?$|^444alpha$`)

func (r *Y4MReader) parseSampling(value string) error {
	match := samplingPattern.FindStringSubmatch(value)
	if match == nil {
		return fmt.Errorf("%w: Y4M colour format %.20q; convert it with ffmpeg -pix_fmt yuv420p", ErrUnsupported, value)
	}
	s := sampling{planes: 3, depth: 8, fullRange: r.sampling.fullRange}
	switch match[1] {
	case "420":
		s.halfX, s.halfY = true, true
	case "422":
		s.halfX = true
	case "mono":
		s.planes = 1
	case "":
		s.planes = 4
	}
	if depth, err := strconv.Atoi(match[2]); err == nil {
		s.depth = depth
	}
	r.sampling = s
	return nil
}

// Format returns the stream's size and rate.
func (r *Y4MReader) Format() Format { return r.format }

// Read returns the next frame, or io.EOF after the last. A stream that ends
// inside a frame gives an error that wraps io.ErrUnexpectedEOF.
func (r *Y4MReader) Read() (*image.RGBA, error) {
	if err := r.advance(); err != nil {
		return nil, err
	}
	return r.convert(), nil
}

// advance reads the next frame's samples.
func (r *Y4MReader) advance() error {
	if _, err := r.line(frameMark); err != nil {
		return err
	}
	if r.data == nil {
		r.data = make([]byte, r.sampling.samples(r.format.Size)*((r.sampling.depth+7)/8))
	}
	if _, err := io.ReadFull(r.in, r.data); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return r.cutShort()
	} else if err != nil {
		return err
	}
	if r.sampling.depth > 8 && r.transfer == 0 {
		r.sampling.narrow(r.data)
	}
	r.frames++
	return nil
}

func (r *Y4MReader) convert() *image.RGBA {
	if r.transfer != 0 {
		return r.transfer.toRGBA(r.light, r.data, r.format.Size)
	}
	return r.sampling.toRGBA(r.data, r.format.Size)
}

// shownSize is the size in square pixels.
func (r *Y4MReader) shownSize() image.Point {
	return image.Pt(max(1, int(float64(r.format.Size.X)*r.aspect+0.5)), r.format.Size.Y)
}

// Y4MWriter writes a YUV4MPEG2 stream of 8-bit 4:2:0 frames.
type Y4MWriter struct {
	out  io.Writer
	size image.Point
	data []byte // one frame, with its header
}

// NewY4MWriter writes the stream's header.
func NewY4MWriter(out io.Writer, f Format) (*Y4MWriter, error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	_, err := fmt.Fprintf(out, "%s W%d H%d F%d:%d Ip A1:1 C420jpeg XCOLORRANGE=LIMITED\n", Signature, f.Size.X, f.Size.Y, f.Rate.Frames, f.Rate.Seconds)
	if err != nil {
		return nil, err
	}
	return &Y4MWriter{out, f.Size, append([]byte(frameMark+"\n"), make([]byte, written.samples(f.Size))...)}, nil
}

func (f Format) check() error {
	if !validRate(f.Rate) {
		return fmt.Errorf("%d frames in %d seconds is no frame rate", f.Rate.Frames, f.Rate.Seconds)
	}
	return codec.CheckSize(f.Size)
}

// Write writes one frame of the stream's size, in a single call.
func (w *Y4MWriter) Write(frame *image.RGBA) error {
	if frame.Rect.Size() != w.size {
		return fmt.Errorf("a frame of size %v does not suit a stream of size %v", frame.Rect.Size(), w.size)
	}
	fromRGBA(w.data[len(frameMark)+1:], frame)
	_, err := w.out.Write(w.data)
	return err
}
