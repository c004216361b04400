package iqfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"syscall"

	"github.com/sirencast/sirencast/internal/phy/pcm"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
	"github.com/sirencast/sirencast/internal/sys/textenc"
)

// Writer writes a recording. It is a radio.Writer. A file appears, whole, when
// Close succeeds, so the usual pattern is to defer Abort and end with Close.
// Pipes and devices get each Write at once.
type Writer struct {
	path     string
	info     Info // Format is the container's
	encoding pcm.Encoding
	live     bool // a pipe or a device

	dst        io.Writer
	file, meta *atomicfile.File // nil for a stream, and unless writing a SigMF pair
	pending    []byte

	samples     int64
	annotations []Annotation
	err         error // the first, after which nothing is committed
}

// Create starts a file, or opens a named pipe, a device, or standard output
// for "-".
//
// The format is info's, or else the one that the extension implies; a pipe is
// cs8 if it has neither. A raw format given with a WAV or SigMF extension
// chooses the numbers inside, which are otherwise cs16 and cs8.
func Create(path string, info Info) (*Writer, error) {
	if path == "-" {
		return NewWriter(os.Stdout, info)
	}
	stat, err := os.Stat(path)
	w := &Writer{path: path, live: err == nil && !stat.Mode().IsRegular()}
	if err := w.choose(info, fromName(path).Format); err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", textenc.Terminal(path), err)
	}
	if w.info.Format == SigMF && !hasExtension(path, archiveExtension) {
		if fromName(path).Format == SigMF {
			path = withoutExtension(path)
		}
		if w.meta, err = atomicfile.Create(path + metaExtension); err != nil {
			return nil, err
		}
		path += dataExtension
	}
	if w.file, err = atomicfile.Create(path); err == nil {
		w.dst = w.file
		w.pending, err = w.header(-1)
	}
	if err != nil {
		w.Abort()
		return nil, err
	}
	return w, nil
}

// NewWriter writes a recording to a stream, which messages call standard
// output. With no format given it is cs8.
func NewWriter(dst io.Writer, info Info) (*Writer, error) {
	w := &Writer{dst: dst, live: true}
	err := w.choose(info, "")
	if f, ok := dst.(*os.File); ok && isTerminal(f) {
		err = errors.New("it is a terminal; pipe the samples to a program, or name a file")
	}
	if err == nil {
		w.pending, err = w.header(-1)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot write standard output: %w", err)
	}
	return w, nil
}

// ErrNotWAV is wrapped when sound is to go to a file of another kind.
var ErrNotWAV = errors.New("sound is written as WAV; end its name in .wav")

// choose sets the container and the encoding.
func (w *Writer) choose(info Info, named Format) error {
	given, err := ParseFormat(string(info.Format))
	if err != nil {
		return err
	}
	w.info = info
	if w.info.Format = cmp.Or(given, named); info.Mono && w.live {
		w.info.Format = cmp.Or(w.info.Format, WAV)
	} else if info.Mono && (named != WAV && given != WAV || given == SigMF) {
		return ErrNotWAV
	}
	encoding, raw := rawEncodings[w.info.Format]
	switch {
	case w.info.Format == SDRIQ || w.info.Format == ZIQ || named == SDRIQ || named == ZIQ:
		return errors.New("sdriq and ziq are only read; SDRangel and SatDump both open a .wav")
	case raw && (named == WAV || named == SigMF):
		w.info.Format = named
	case w.info.Format == WAV:
		encoding = pcm.S16
	case w.info.Format == SigMF:
		encoding = pcm.S8
	case !raw && w.live:
		w.info.Format, encoding = CS8, pcm.S8
	case !raw:
		return fmt.Errorf("its extension names no sample format; end it in .cs8, or %w", ErrFormat)
	}
	w.encoding = encoding

	const greatest = 1e9 // samples a second; a WAV header holds little more
	switch {
	case !(info.Rate == 0 || info.Rate >= 1 && info.Rate <= greatest):
		return fmt.Errorf("a sample rate of %g is out of range: use 1 to %g", info.Rate, greatest)
	case !(info.Frequency >= -1e12 && info.Frequency <= 1e12):
		return fmt.Errorf("a frequency of %g Hz is out of range: use at most 1e12", info.Frequency)
	case w.info.Format == WAV && info.Rate == 0:
		return errors.New("a WAV file needs a sample rate; give --rate")
	case w.info.Format == WAV && encoding.Bytes == 1:
		return errors.New("WAV is written as cs16 or cf32; give one of those as --format, or none")
	case w.info.Format == SigMF && w.live:
		return errors.New("SigMF cannot go to a pipe or a device; name a file, or use a raw format or WAV")
	}
	return nil
}

// header returns what comes before dataBytes of samples; −1 if not yet known.
func (w *Writer) header(dataBytes int64) ([]byte, error) {
	switch {
	case w.info.Format == WAV:
		return wavHeader(w.encoding, w.info, dataBytes), nil
	case w.info.Format == SigMF && w.meta == nil:
		return entryHeader(w.path, dataExtension, max(dataBytes, 0))
	}
	return nil, nil
}

// Write adds samples. In the integer formats, values beyond ±1 saturate.
func (w *Writer) Write(src []complex64) error {
	size := w.info.sampleBytes(w.encoding)
	for part := range slices.Chunk(src, bufferBytes/size) {
		if w.err != nil {
			break
		}
		at := len(w.pending)
		w.pending = slices.Grow(w.pending, len(part)*size)[:at+len(part)*size]
		if w.info.Mono {
			w.encoding.EncodeReal(w.pending[at:], part)
		} else {
			w.encoding.Encode(w.pending[at:], part)
		}
		w.samples += int64(len(part))
		if w.live || len(w.pending) >= bufferBytes {
			w.flush()
		}
	}
	return w.err
}

func (w *Writer) flush() {
	if w.err != nil || len(w.pending) == 0 {
		return
	}
	_, w.err = w.dst.Write(w.pending)
	w.pending = w.pending[:0]
	switch {
	case w.err == nil || w.file != nil: // atomicfile explains its own
	case errors.Is(w.err, syscall.EPIPE) || errors.Is(w.err, io.ErrClosedPipe):
		w.err = fmt.Errorf("the program that was reading the samples has closed the pipe: %w", w.err)
	case errors.Is(w.err, syscall.ENOSPC):
		w.err = fmt.Errorf("the disk is full; free some space or write elsewhere: %w", w.err)
	default:
		w.err = fmt.Errorf("cannot write standard output: %w", w.err)
	}
}

// Len returns how many samples have been written.
func (w *Writer) Len() int64 { return w.samples }

// Annotate marks a stretch of a SigMF recording. Other formats ignore it.
func (w *Writer) Annotate(a Annotation) {
	if w.info.Format == SigMF {
		w.annotations = append(w.annotations, a)
	}
}

// Close completes the recording. If it fails, or a Write has failed, no file is
// left behind or replaced.
func (w *Writer) Close() error {
	defer w.Abort()
	if w.err == nil && w.info.Format == SigMF {
		w.err = w.writeMeta()
	}
	if w.flush(); w.err != nil || w.file == nil {
		return w.err
	}
	if err := w.rewriteHeader(); err != nil {
		return err
	}
	if err := w.file.Commit(); err != nil || w.meta == nil {
		return err
	}
	return w.meta.Commit()
}

func (w *Writer) dataBytes() int64 { return w.samples * int64(w.info.sampleBytes(w.encoding)) }

func (w *Writer) writeMeta() error {
	meta, err := encodeMeta(w.info, w.encoding, w.annotations)
	if err != nil {
		return err
	}
	if w.meta != nil {
		_, err = w.meta.Write(meta)
		return err
	}
	trailer, err := archiveTrailer(w.path, w.dataBytes(), meta)
	w.pending = append(w.pending, trailer...)
	return err
}

func (w *Writer) rewriteHeader() error {
	header, err := w.header(w.dataBytes())
	if err != nil || header == nil || w.live {
		return err
	}
	if _, err := w.file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	_, err = w.file.Write(header)
	return err
}

// Abort discards the recording. After Close it does nothing.
func (w *Writer) Abort() {
	for _, f := range []*atomicfile.File{w.file, w.meta} {
		if f != nil {
			f.Abort()
		}
	}
	w.err = cmp.Or(w.err, fs.ErrClosed)
}
