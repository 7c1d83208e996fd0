package compose

import (
	"archive/tar"
	"context"
	"debug/elf"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path"
	"regexp"
	"runtime"
	"slices"
	"strings"
)

// imageUser owns /data and runs the node.
const imageUser = 65532

// imageSettings are those of the Dockerfile.
var imageSettings = []string{
	fmt.Sprintf("USER %d:%[1]d", imageUser),
	fmt.Sprintf("EXPOSE %d %d", nodePort, metricsPort),
	`ENTRYPOINT ["/raftwave"]`,
}

// CheckHost returns an error unless the running binary can run in a container.
func CheckHost() error {
	if runtime.GOOS != "linux" {
		return fmt.Errorf("this raftwave is built for %s, and a container needs one for Linux: in a checkout, `make up` builds that and starts containers, which `raftwave run --on attach` drives", runtime.GOOS)
	}
	return nil
}

// BuildImage makes an image that holds only the running binary and the libraries
// that it needs. Each label is key=value. The image is imported, which gives the
// same result as FROM scratch and leaves no build cache or layers behind.
func (e Engine) BuildImage(ctx context.Context, name string, labels ...string) error {
	if err := CheckHost(); err != nil {
		return err
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	files, err := imageFiles(ctx, self)
	if err != nil {
		return fmt.Errorf("finding the libraries of %s: %w; a static binary, as `make build` makes, needs none", self, err)
	}
	settings := slices.Clone(imageSettings)
	if len(files) > 1 {
		// The C library's resolver would load more libraries.
		settings = append(settings, "ENV LD_LIBRARY_PATH=/lib GODEBUG=netdns=go")
	}
	for _, l := range labels {
		settings = append(settings, "LABEL "+l)
	}
	argv := []string{"docker", "import"}
	for _, s := range settings {
		argv = append(argv, "--change", s)
	}
	r, w := io.Pipe()
	defer r.Close()
	go func() { w.CloseWithError(writeRoot(w, files)) }()
	return e.change(ctx, func(cmd *exec.Cmd) { cmd.Stdin = r }, append(argv, "--", "-", name)...)
}

// listedLibrary is a line that glibc's or musl's loader prints for --list.
var listedLibrary = regexp.MustCompile(`(?m)^\s*([^/\s]+) => (/.*) \(0x[0-9a-f]+\)$`)

// imageFiles maps each path in the image to its source: the binary and, if it
// is linked dynamically, its loader and libraries.
func imageFiles(ctx context.Context, binary string) (map[string]string, error) {
	files := map[string]string{"/raftwave": binary}
	loader, err := loaderOf(binary)
	if err != nil || loader == "" {
		return files, err
	}
	listed, err := exec.CommandContext(ctx, loader, "--list", binary).Output()
	if err != nil {
		return nil, fmt.Errorf("%s --list: %w", loader, err)
	}
	for _, m := range listedLibrary.FindAllStringSubmatch(string(listed), -1) {
		files["/lib/"+m[1]] = m[2]
	}
	files[loader] = loader
	return files, nil
}

// loaderOf returns "" for a static binary.
func loaderOf(binary string) (string, error) {
	f, err := elf.Open(binary)
	if err != nil {
		return "", err
	}
	defer f.Close()
	for _, p := range f.Progs {
		if p.Type == elf.PT_INTERP {
			name, err := io.ReadAll(p.Open())
			return strings.TrimRight(string(name), "\x00"), err
		}
	}
	return "", nil
}

// writeRoot writes the image's file system as a tar archive. A new volume
// takes its owner from /data.
func writeRoot(w io.Writer, files map[string]string) error {
	archive := tar.NewWriter(w)
	folders := map[string]int{"/data": imageUser}
	for name := range files {
		for dir := path.Dir(name); len(dir) > 1; dir = path.Dir(dir) {
			folders[dir] = 0
		}
	}
	for _, dir := range slices.Sorted(maps.Keys(folders)) {
		owner := folders[dir]
		if err := archive.WriteHeader(&tar.Header{Typeflag: tar.TypeDir, Name: dir[1:] + "/", Mode: 0o755, Uid: owner, Gid: owner}); err != nil {
			return err
		}
	}
	for name, source := range files {
		if err := addProgram(archive, name[1:], source); err != nil {
			return err
		}
	}
	return archive.Close()
}

func addProgram(archive *tar.Writer, name, source string) error {
	f, err := os.Open(source)
	if err != nil {
		return err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return err
	}
	if err := archive.WriteHeader(&tar.Header{Name: name, Mode: 0o755, Size: info.Size()}); err != nil {
		return err
	}
	_, err = io.Copy(archive, f)
	return err
}
