package iqfile

import (
	"archive/tar"
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/sirencast/sirencast/internal/sys/textenc"
)

const (
	metaExtension    = ".sigmf-meta"
	dataExtension    = ".sigmf-data"
	archiveExtension = ".sigmf"
	tarBlock         = 512
)

// sibling returns the other file of a pair, whose extension may be in either case.
func sibling(file, extension string) string {
	upper := withoutExtension(file) + strings.ToUpper(extension)
	if lower := withoutExtension(file) + extension; exists(lower) || !exists(upper) {
		return lower
	}
	return upper
}

func exists(file string) bool {
	_, err := os.Stat(file)
	return err == nil
}

// metaPath returns the metadata file if file names a SigMF pair: either half of
// it, or the stem that the two share.
func metaPath(file string, format Format) (string, bool) {
	switch {
	case hasExtension(file, metaExtension):
		return file, true
	case hasExtension(file, dataExtension):
		return sibling(file, metaExtension), format == "" || format == SigMF
	}
	return file + metaExtension, !exists(file) && exists(file+metaExtension)
}

func (r *Reader) openPair(metaFile string) error {
	given := r.name
	meta, err := os.Open(metaFile)
	if errors.Is(err, fs.ErrNotExist) && exists(sibling(metaFile, dataExtension)) {
		return fmt.Errorf("%s is missing; put it beside the data, or name the data file and %w", textenc.Terminal(metaFile), ErrFormat)
	} else if err != nil {
		return err
	}
	defer meta.Close()
	r.name = textenc.Terminal(metaFile)
	l, err := r.readMeta(meta)
	if err != nil {
		return err
	}
	r.name = given
	dataFile := sibling(metaFile, dataExtension)
	if l.dataset != "" {
		dataFile = filepath.Join(filepath.Dir(metaFile), l.dataset)
	}
	if err := r.openFile(dataFile); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("its samples are missing; put %s beside the metadata", textenc.Terminal(filepath.Base(dataFile)))
	} else if err != nil {
		return err
	}
	return r.startDataset(r.file, l)
}

// startDataset reads from src, which holds r.size bytes, the part that is samples.
func (r *Reader) startDataset(src io.Reader, l layout) error {
	if _, err := io.CopyN(io.Discard, src, l.header); err != nil {
		return fmt.Errorf("core:header_bytes is %d, which is more than the data holds", l.header)
	}
	if r.size >= 0 {
		r.size = max(r.size-l.header-l.trailing, 0)
		src = io.LimitReader(src, r.size)
	}
	r.src = bufio.NewReaderSize(src, bufferBytes)
	return nil
}

// startArchive finds the recording in a tar file. A file is read twice, since
// its samples may come before their metadata; a pipe cannot be.
func (r *Reader) startArchive() error {
	rewind := func() (*tar.Reader, error) {
		_, err := r.file.Seek(0, io.SeekStart)
		return tar.NewReader(r.file), err
	}
	archive, seekable := tar.NewReader(r.src), r.size >= 0
	var err error
	if seekable {
		if archive, err = rewind(); err != nil {
			return err
		}
	}
	meta, err := findEntry(archive, func(name string) bool { return hasExtension(name, metaExtension) })
	if err != nil {
		return errors.New("the archive has no .sigmf-meta file: it is cut short, or not SigMF")
	}
	l, err := r.readMeta(archive)
	if err != nil {
		return err
	}
	if seekable {
		if _, err := findEntry(archive, func(name string) bool { return hasExtension(name, metaExtension) }); err == nil {
			r.note("it holds several recordings; reading only %q (unpack it with tar for the others)", meta.Name)
		}
		if archive, err = rewind(); err != nil {
			return err
		}
	}
	wanted := withoutExtension(meta.Name) + dataExtension
	if l.dataset != "" {
		wanted = path.Join(path.Dir(meta.Name), l.dataset)
	}
	data, err := findEntry(archive, func(name string) bool { return strings.EqualFold(path.Clean(name), path.Clean(wanted)) })
	switch {
	case err != nil && seekable:
		return fmt.Errorf("the archive has no %q: it is cut short, or holds only metadata", wanted)
	case err != nil:
		return errors.New("no samples follow the archive's metadata, and a pipe cannot be read twice; give the archive as a file")
	}
	r.size = data.Size
	return r.startDataset(archive, l)
}

func findEntry(archive *tar.Reader, wanted func(name string) bool) (*tar.Header, error) {
	for {
		h, err := archive.Next()
		// macOS's tar adds a ._ file beside each real one.
		if err != nil || h.Typeflag == tar.TypeReg && wanted(h.Name) && !strings.HasPrefix(path.Base(h.Name), "._") {
			return h, err
		}
	}
}

var plainName = regexp.MustCompile(`^\w[\w.-]{0,39}$`)

// entryHeader returns the one tar block that precedes a file of the archive.
func entryHeader(archive, extension string, size int64) ([]byte, error) {
	const largestPOSIX = 1<<33 - 1
	name := withoutExtension(filepath.Base(archive))
	if !plainName.MatchString(name) {
		name = "recording"
	}
	h := tar.Header{Name: name + "/" + name + extension, Mode: 0o644, Size: size, Format: tar.FormatUSTAR}
	if size > largestPOSIX {
		h.Format = tar.FormatGNU
	}
	var block bytes.Buffer
	err := tar.NewWriter(&block).WriteHeader(&h)
	return block.Bytes(), err
}

// archiveTrailer returns everything that follows the samples in an archive.
func archiveTrailer(archive string, dataBytes int64, meta []byte) ([]byte, error) {
	padding := func(size int64) []byte { return make([]byte, -size&(tarBlock-1)) }
	header, err := entryHeader(archive, metaExtension, int64(len(meta)))
	return bytes.Join([][]byte{padding(dataBytes), header, meta, padding(int64(len(meta))), make([]byte, 2*tarBlock)}, nil), err
}
