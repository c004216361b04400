// Package sound reads what phones and recorders write, through ffmpeg.
package sound

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sirencast/sirencast/internal/sys/ffmpeg"
)

// HeadBytes is how much of a file Is needs.
const HeadBytes = 12

var (
	extensions = []string{".mp3", ".mp2", ".aac", ".m4a", ".ogg", ".oga", ".opus", ".flac", ".amr", ".3gp", ".3ga", ".caf", ".aif", ".aiff", ".au", ".wma", ".weba"}
	signatures = []string{"ID3\x02", "ID3\x03", "ID3\x04", "OggS", "fLaC", "#!AMR", "caff", ".snd", "\x1A\x45\xDF\xA3", "\x30\x26\xB2\x75"}
)

// demuxers are those of ffmpeg that open no other file, as a playlist would.
const demuxers = "mp3,aac,mov,ogg,flac,amr,caf,aiff,au,asf,matroska,wav,w64"

// Is reports, by its name or its first bytes, whether a file is one for Open. A video's sound counts.
func Is(path string, head []byte) bool {
	at := func(i int, magic string) bool { return len(head) >= i && bytes.HasPrefix(head[i:], []byte(magic)) }
	photo := at(8, "hei") || at(8, "avi") || at(8, "mif")
	return slices.Contains(extensions, strings.ToLower(filepath.Ext(path))) || at(4, "ftyp") && !photo || at(8, "AIF") ||
		slices.ContainsFunc(signatures, func(magic string) bool { return at(0, magic) })
}

// Open returns a file's sound as WAV, in stereo. If stream is not nil, it is read in the file's place.
func Open(ctx context.Context, path string, stream io.Reader) (io.Reader, error) {
	input := "file:" + path
	if stream != nil {
		input = "pipe:0"
	}
	child, err := ffmpeg.Start(ctx, "-protocol_whitelist", "file,pipe", "-format_whitelist", demuxers, "-i", input,
		"-map", "0:a:0", "-ac", "2", "-ar", "16000", "-c:a", "pcm_f32le", "-f", "wav", "pipe:1")
	if err != nil {
		return nil, fmt.Errorf("%w, or save the sound as WAV", err)
	}
	if stream != nil {
		go func() {
			defer child.Stdin.Close()
			_, _ = io.Copy(child.Stdin, stream) // ffmpeg reports input that ends too soon
		}()
	}
	return output{child}, nil
}

type output struct{ *ffmpeg.Process }

func (o output) Read(p []byte) (int, error) {
	n, err := o.Stdout.Read(p)
	if errors.Is(err, io.EOF) {
		err = o.Explain(err)
	}
	return n, err
}
