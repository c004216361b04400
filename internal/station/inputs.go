package station

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"image"
	"io"
	"os"
	"path/filepath"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/video"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
	"github.com/sirencast/sirencast/link"
)

// isVideo tells a video from a picture by its name, or else by its first bytes.
// A stream stays open in st.streams, with those bytes still to be read.
func (st *Station) isVideo(path string) bool {
	if video.Is(path) {
		return true
	}
	in := io.NopCloser(os.Stdin)
	if path != "-" {
		var err error
		if in, err = os.Open(path); err != nil {
			return false // and reading it as a picture says why
		}
	}
	buffered := bufio.NewReader(in)
	head, _ := buffered.Peek(picture.HeadBytes)
	if !atomicfile.IsStream(path) {
		in.Close()
		return bytes.HasPrefix(head, []byte(video.Signature))
	}
	if st.streams == nil {
		st.streams = map[string]io.Reader{}
	}
	st.streams[path] = buffered
	return len(head) > 0 && !picture.Recognise(head)
}

// loadPicture reads a picture as a scheme is to be given it.
func (st *Station) loadPicture(path, scheme string, opts link.Options) (*image.RGBA, error) {
	if stream := st.streams[path]; stream != nil {
		return link.ReadPicture(stream, streamName(path), scheme, opts)
	}
	file, name, err := picture.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return link.ReadPicture(file, name, scheme, opts)
}

// encode reads a picture and codes it.
func (st *Station) encode(ctx context.Context, path string) (*image.RGBA, *link.Transmission, error) {
	opts, err := st.Options(st.Settings.Scheme)
	if err != nil {
		return nil, nil, err
	}
	m, err := st.loadPicture(path, st.Settings.Scheme, opts)
	if err != nil {
		return nil, nil, err
	}
	opts.Progress = st.Console.Progress("coding " + filepath.Base(path))
	t, err := link.Encode(ctx, st.Settings.Scheme, m, opts)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", streamName(path), err)
	}
	return m, t, nil
}
