package picture

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/sirencast/sirencast/internal/sys/textenc"
)

var extensions = strings.Fields(".png .jpg .jpeg .gif .webp .bmp .tif .tiff .pbm .pgm .ppm .pnm .pam .heic .heif .avif .jxl .jp2")

// List replaces each folder among paths by the pictures in it and below it, in
// natural order (2 before 10), without hidden files. A file counts by its content
// or by its extension, so a damaged picture is listed, and reported when it is
// read. A missing path, or a folder with no picture, is an error.
func List(paths ...string) ([]string, error) {
	var found []string
	for _, path := range paths {
		info, err := os.Stat(path)
		if path == "-" || err == nil && !info.IsDir() {
			found = append(found, path)
			continue
		}
		inside, err := listFolder(path)
		if err != nil {
			return nil, err
		}
		if len(inside) == 0 {
			return nil, fmt.Errorf("there are no pictures in the folder %s", textenc.Terminal(path))
		}
		slices.SortStableFunc(inside, func(a, b string) int { return strings.Compare(sortKey(a), sortKey(b)) })
		found = append(found, inside...)
	}
	return found, nil
}

var digits = regexp.MustCompile(`[0-9]+`)

func sortKey(path string) string {
	return digits.ReplaceAllStringFunc(strings.ToLower(path), func(n string) string { return fmt.Sprintf("%020s", n) })
}

func listFolder(folder string) ([]string, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, openError(folder, err)
	}
	var found []string
	for _, entry := range entries {
		switch path := filepath.Join(folder, entry.Name()); {
		case strings.HasPrefix(entry.Name(), "."):
		case entry.IsDir(): // not a link to one, which could lead in a circle
			inside, err := listFolder(path)
			if err != nil {
				return nil, err
			}
			found = append(found, inside...)
		case Is(path):
			found = append(found, path)
		}
	}
	return found, nil
}

// Is reports whether path is a regular file that starts as a still picture does,
// or is named as one.
func Is(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	if slices.Contains(extensions, strings.ToLower(filepath.Ext(path))) {
		return true
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	head, _ := io.ReadAll(io.LimitReader(file, HeadBytes))
	return Recognise(head)
}
