package iqfile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"golang.org/x/term"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/pcm"
	"github.com/sirencast/sirencast/internal/sys/textenc"
)

const (
	bufferBytes = 1 << 17
	maxNotes    = 20
)

// Reader reads a recording. It is a radio.Reader.
type Reader struct {
	name        string // for messages
	info        Info
	notes       []string
	annotations []Annotation

	file     *os.File // nil when the caller owns the stream
	src      *bufio.Reader
	encoding pcm.Encoding
	gain     float32 // that brings full scale to 1; 0 for none
	size     int64   // bytes of samples; negative when unknown
	evidence evidence
}

// Open opens a file, a named pipe, or standard input for "-".
//
// Formats that have a header are known by their content. The format of a raw recording is the
// one given, or else the one that its name implies; failing both, a pipe is cs8
// and a file is judged by its first bytes.
func Open(path string, format Format) (*Reader, error) {
	if path == "-" {
		return NewReader(os.Stdin, format)
	}
	format, err := ParseFormat(string(format))
	if err != nil {
		return nil, err
	}
	r := &Reader{name: textenc.Terminal(path), info: fromName(path), size: -1}
	if meta, ok := metaPath(path, format); ok {
		err = r.openPair(meta)
	} else if err = r.openFile(path); err == nil {
		r.info.Format = cmp.Or(format, r.info.Format)
		r.readSidecar(path)
		err = r.start(r.file)
	}
	if err != nil {
		r.Close()
		return nil, r.explain(err)
	}
	return r, nil
}

// NewReader reads a recording from a stream, which messages call standard
// input. It waits for the first bytes. With no format given, samples that have
// no header are cs8.
func NewReader(src io.Reader, format Format) (*Reader, error) {
	format, err := ParseFormat(string(format))
	if err != nil {
		return nil, err
	}
	r := &Reader{name: "standard input", info: Info{Format: format}, size: -1}
	if f, ok := src.(*os.File); ok && isTerminal(f) {
		return nil, r.explain(errors.New("it is a terminal; pipe samples in, or name a file"))
	}
	if err := r.start(src); err != nil {
		return nil, r.explain(err)
	}
	return r, nil
}

func isTerminal(f *os.File) bool {
	// Fd would make a pipe's reads impossible to interrupt.
	stat, err := f.Stat()
	return err == nil && stat.Mode()&fs.ModeCharDevice != 0 && term.IsTerminal(int(f.Fd()))
}

func (r *Reader) explain(err error) error {
	if pathErr, ok := err.(*fs.PathError); ok { //nolint:errorlint // one that is wrapped has its context already
		err = pathErr.Err
	}
	return fmt.Errorf("cannot read %s: %w", r.name, err)
}

func (r *Reader) openFile(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	r.file = file
	stat, err := file.Stat()
	switch {
	case err != nil:
		return err
	case stat.IsDir():
		return errors.New("it is a folder; name a recording")
	case stat.Mode().IsRegular():
		r.size = stat.Size()
	}
	return nil
}

// start works out what src holds, and reads up to its first sample.
func (r *Reader) start(src io.Reader) error {
	const enoughToJudge = 32 // bytes of a pipe
	r.src = bufio.NewReaderSize(src, bufferBytes)
	if _, err := r.src.Peek(1); errors.Is(err, io.EOF) {
		r.info.Format, r.encoding = cmp.Or(r.info.Format, CS8), pcm.S8
		return nil
	} else if err != nil {
		return err
	}
	expected := sniffBytes
	switch {
	case r.info.Format == WAV || r.info.Format == SDRIQ:
		expected = max(sdriqBytes, min(expected, r.src.Buffered()))
	case r.size < 0 && r.info.Format != SigMF:
		expected = min(expected, r.src.Buffered()) // a live pipe is not kept waiting
	}
	head, _ := r.src.Peek(expected)

	switch what := mistaken(head); {
	case isWAV(head):
		return r.startWAV()
	case isTar(head):
		return r.startArchive()
	case isZIQ(head):
		return r.startZIQ()
	case isSDRIQ(head):
		return r.startSDRIQ(true)
	case what != "" && (r.size >= 0 || len(head) >= enoughToJudge):
		return errors.New("it is " + what)
	case r.info.Format == WAV:
		return fmt.Errorf("it has no WAV header; if it is raw samples, %w", ErrFormat)
	case r.info.Format == SigMF:
		return fmt.Errorf("it is not a SigMF archive; if it is raw samples, %w", ErrFormat)
	case r.info.Format == ZIQ:
		return r.startZIQ()
	case r.info.Format == SDRIQ:
		return r.startSDRIQ(false)
	case r.info.Format == "" && r.size < 0:
		r.info.Format = CS8
	case r.info.Format == "":
		if err := r.guessFormat(); err != nil {
			return err
		}
	}
	r.encoding = rawEncodings[r.info.Format]
	return nil
}

func (r *Reader) guessFormat() error {
	const longestSilence = 1 << 28 // bytes
	var e evidence
	block := make([]byte, bufferBytes)
	for !e.full() && e.seen < min(r.size, longestSilence) {
		n, err := r.file.ReadAt(block, e.seen)
		if n == 0 {
			return err
		}
		e.add(block[:n])
	}
	if r.info.Format = guessFormat(e.bytes); r.info.Format == "" {
		return fmt.Errorf("neither its name nor its content shows its format; %w", ErrFormat)
	}
	r.note("reading it as %s, judging by its content; --format overrides", r.info.Format)
	return nil
}

func (r *Reader) note(format string, args ...any) {
	note := r.name + ": " + fmt.Sprintf(format, args...)
	if len(r.notes) < maxNotes && !slices.Contains(r.notes, note) {
		r.notes = append(r.notes, note)
	}
}

// Info returns what is known about the recording.
func (r *Reader) Info() Info { return r.info }

// AsSound has raw samples read as one channel of sound, before the first Read. A recording with a
// header is left as it is.
func (r *Reader) AsSound() {
	if _, raw := rawEncodings[r.info.Format]; raw {
		r.info.Mono = true
	}
}

// Notes returns what the user should be told about a recording that can be read
// all the same, such as that its format was guessed.
func (r *Reader) Notes() []string { return r.notes }

// Len returns about how many samples the recording holds, or −1 for a pipe. Of a compressed
// one it is too few.
func (r *Reader) Len() int64 {
	if r.size < 0 {
		return -1
	}
	return r.size / int64(r.info.sampleBytes(r.encoding))
}

// Likely returns the raw format that the bytes read so far seem to have, if it
// is not the one that they were read as, and otherwise "".
func (r *Reader) Likely() Format {
	likely := guessFormat(r.evidence.bytes)
	if _, raw := rawEncodings[r.info.Format]; !raw || r.info.Mono || likely == r.info.Format {
		return ""
	}
	return likely
}

// Read returns the samples that have arrived, and waits only if there are none.
// A last sample that is cut short is left out.
func (r *Reader) Read(dst []complex64) (int, error) {
	if len(dst) == 0 {
		return 0, nil
	}
	size := r.info.sampleBytes(r.encoding)
	if _, err := r.src.Peek(size); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return 0, io.EOF
	} else if err != nil {
		return 0, r.explain(err)
	}
	n := min(len(dst), r.src.Buffered()/size)
	raw, _ := r.src.Peek(n * size)
	if r.info.Mono {
		r.encoding.DecodeReal(dst[:n], raw)
	} else {
		r.encoding.Decode(dst[:n], raw)
	}
	for i := 0; i < n && r.gain != 0; i++ {
		dst[i] = dsp.Scale(dst[i], r.gain)
	}
	r.evidence.add(raw)
	_, err := r.src.Discard(len(raw))
	return n, err
}

// Close closes the file that Open opened. Standard input is left open.
func (r *Reader) Close() error {
	if r.file == nil {
		return nil
	}
	return r.file.Close()
}
