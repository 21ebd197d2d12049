/* failing-drive DIRECTORY: shows the files DIRECTORY/images/0 to 7 in DIRECTORY/bay, as drives that
 * can fail. They are meant for loop devices, mounted on DIRECTORY/0 to 7. Write one command at a time
 * to DIRECTORY/bay/ctl:
 *   bad D SECTOR COUNT     those 512 B sectors of drive D give EIO until they are rewritten
 *   stuck                  from now on, rewriting does not help
 *   slow MS                each failed read takes this long
 *   cut PERCENT            the power goes: of the pages written since the last flush, so many stay
 *   restore                the power is back (unmount first)
 *   reset                  no sector is bad, stuck or slow any more
 * After a cut the drives seem to work on, so that their users can be stopped in peace; `restore` takes
 * back whatever they were given since. Reading ctl gives a line for each drive:
 * "OPENED BAD_SECTORS FAILED_READS". Bits rot by a plain write to the image.
 *
 * When its standard input ends, it unmounts everything and exits. So its owner may die in any way. */
#define FUSE_USE_VERSION 31
#include <errno.h>
#include <fcntl.h>
#include <fuse.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <unistd.h>

enum { DRIVES = 8, PAGE = 4096, SECTOR = 512, MAX_BAD = 1 << 16 };
struct undo { struct undo *next; off_t at; char old[PAGE]; };
static struct drive { int fd, opened, bads; long bad[MAX_BAD], failed; struct undo *unflushed; } drives[DRIVES];
static int home, images, is_cut, keep_percent, slow_ms, stuck;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static int is_ctl(const char *path) { return !strcmp(path, "/ctl"); }
static struct drive *drive_at(const char *path) {
  return path[1] >= '0' && path[1] < '0' + DRIVES && !path[2] ? &drives[path[1] - '0'] : NULL;
}

/* Empties the undo list, which is newest first; with `back`, it takes the writes back. */
static void settle(struct drive *d, int back) {
  for (struct undo *u; (u = d->unflushed); free(u)) {
    d->unflushed = u->next;
    if (back && pwrite(d->fd, u->old, PAGE, u->at) != PAGE) abort();
  }
}

/* A page that stays has its newest content, so all its undo records are made to say that. */
static void cut(void) {
  if (is_cut) return;
  unsigned long salt = random();
  for (struct drive *d = drives; d < drives + DRIVES; d++)
    for (struct undo *u = d->unflushed; u; u = u->next)
      if ((int)(((u->at / PAGE + salt + (d - drives) * 7919) * 0x9E3779B97F4A7C15ul >> 33) % 100) < keep_percent &&
          pread(d->fd, u->old, PAGE, u->at) != PAGE) abort();
  is_cut = 1;
}

static int command(const char *line) {
  unsigned d; long a, b;
  if (sscanf(line, "bad %u %ld %ld", &d, &a, &b) == 3 && d < DRIVES && drives[d].bads + b <= MAX_BAD)
    while (b-- > 0) drives[d].bad[drives[d].bads++] = a++;
  else if (sscanf(line, "cut %d", &keep_percent) == 1) cut();
  else if (!strncmp(line, "stuck", 5)) stuck = 1;
  else if (!strncmp(line, "reset", 5)) {
    for (d = 0; d < DRIVES; d++) drives[d].bads = drives[d].failed = 0;
    slow_ms = stuck = 0;
  } else if (!strncmp(line, "restore", 7)) {
    for (d = 0; d < DRIVES; d++) settle(&drives[d], is_cut);
    is_cut = 0;
  } else if (sscanf(line, "slow %d", &slow_ms) != 1) return -EINVAL;
  return 0;
}

static int on_getattr(const char *path, struct stat *st, struct fuse_file_info *fi) {
  if (drive_at(path)) return fstatat(images, path + 1, st, 0) ? -errno : 0;
  *st = (struct stat){.st_mode = is_ctl(path) ? S_IFREG | 0600 : S_IFDIR | 0700, .st_nlink = 1};
  return is_ctl(path) || !path[1] ? 0 : -ENOENT;
}

static int on_open(const char *path, struct fuse_file_info *fi) {
  struct drive *d = drive_at(path);
  fi->direct_io = 1;
  pthread_mutex_lock(&lock);
  if (d && !d->fd) d->fd = openat(images, path + 1, O_RDWR);
  if (d) d->opened++;
  pthread_mutex_unlock(&lock);
  return 0;
}

static int on_release(const char *path, struct fuse_file_info *fi) {
  pthread_mutex_lock(&lock);
  if (drive_at(path)) drive_at(path)->opened--;
  pthread_mutex_unlock(&lock);
  return 0;
}

static int on_read(const char *path, char *buf, size_t size, off_t at, struct fuse_file_info *fi) {
  struct drive *d = drive_at(path);
  int n = 0;
  pthread_mutex_lock(&lock);
  if (d) {
    for (int i = 0; i < d->bads && !n; i++)
      if (d->bad[i] * SECTOR >= at && d->bad[i] * SECTOR < at + (off_t)size) n = -EIO, d->failed++;
    if (!n) n = pread(d->fd, buf, size, at);
  } else if (!at && size >= 1024) {
    for (d = drives; d < drives + DRIVES; d++) n += sprintf(buf + n, "%d %d %ld\n", d->opened, d->bads, d->failed);
  }
  pthread_mutex_unlock(&lock);
  if (n < 0) usleep(slow_ms * 1000);
  return n;
}

static int on_write(const char *path, const char *buf, size_t size, off_t at, struct fuse_file_info *fi) {
  struct drive *d = drive_at(path);
  int n;
  pthread_mutex_lock(&lock);
  if (d) {
    for (off_t page = at - at % PAGE; page < at + (off_t)size; page += PAGE) {
      struct undo *u = malloc(sizeof *u);
      if (!u || pread(d->fd, u->old, PAGE, page) != PAGE) abort();
      u->at = page, u->next = d->unflushed, d->unflushed = u;
    }
    for (int i = d->bads - 1; i >= 0 && !stuck; i--)
      if (d->bad[i] * SECTOR >= at && d->bad[i] * SECTOR < at + (off_t)size) d->bad[i] = d->bad[--d->bads];
    n = pwrite(d->fd, buf, size, at);
  } else {
    char line[100] = {0};
    memcpy(line, buf, size < sizeof line ? size : sizeof line - 1);
    n = command(line) ?: (int)size;
  }
  pthread_mutex_unlock(&lock);
  return n;
}

static int on_fsync(const char *path, int data_only, struct fuse_file_info *fi) {
  pthread_mutex_lock(&lock);
  if (drive_at(path) && !is_cut) settle(drive_at(path), 0);
  pthread_mutex_unlock(&lock);
  return 0;
}

/* Each file system goes once its last user has, and the bay once the last loop device lets go. */
static void *unmount_when_orphaned(void *unused) {
  for (char ignored; read(0, &ignored, 1) > 0;) continue;
  for (char name[] = "0"; *name < '0' + DRIVES; ++*name) umount2(name, MNT_DETACH | UMOUNT_NOFOLLOW);
  umount2("bay", MNT_DETACH | UMOUNT_NOFOLLOW);
  return NULL;
}

static void *on_init(struct fuse_conn_info *conn, struct fuse_config *config) {
  pthread_t watcher;
  if (fchdir(home) || pthread_create(&watcher, NULL, unmount_when_orphaned, NULL)) abort();
  config->attr_timeout = 0;
  return NULL;
}

int main(int argc, char **argv) {
  static const struct fuse_operations operations = {.init = on_init, .getattr = on_getattr, .open = on_open,
      .release = on_release, .read = on_read, .write = on_write, .fsync = on_fsync};
  if (argc != 2 || chdir(argv[1]) || (home = open(".", O_DIRECTORY)) < 0 || (images = open("images", O_DIRECTORY)) < 0)
    return fputs("usage: failing-drive DIRECTORY, which holds images/ and bay/\n", stderr), 2;
  /* Ctrl-C reaches the owner too, and the drives must outlast their file systems. */
  signal(SIGINT, SIG_IGN), signal(SIGHUP, SIG_IGN), signal(SIGTERM, SIG_IGN);
  srandom(getpid());
  return fuse_main(3, ((char *[]){argv[0], "-f", "bay", NULL}), &operations, NULL);
}
