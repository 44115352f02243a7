//! A test: each write of a run fails in turn, and the next run must end equal to a clean one.

use std::collections::BTreeMap;
use std::path::Path as FilePath;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fmt, fs};

use async_trait::async_trait;
use futures::stream::BoxStream;
use futures::{StreamExt, TryStreamExt};
use object_store::local::LocalFileSystem;
use object_store::path::Path;
use object_store::{
    CopyOptions, GetOptions, GetResult, ListResult, MultipartUpload, ObjectMeta, ObjectStore, PutMultipartOptions,
    PutOptions, PutPayload, PutResult, RenameOptions, Result,
};

use super::{Options, run_in};
use crate::pipeline::Pipeline;
use crate::query::{Attached, Session};
use crate::store::Folder;

#[derive(Debug, Clone, Copy)]
enum Fault {
    /// This write and all later ones, as when the disk is full or the process dies.
    FromThenOn,
    /// The write is done, but its answer is lost.
    LostAnswer,
}

#[derive(Debug, Clone)]
struct Faulty {
    inner: Arc<LocalFileSystem>,
    writes: Arc<AtomicUsize>,
    failing: usize,
    fault: Fault,
}

impl fmt::Display for Faulty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a faulty store")
    }
}

impl Faulty {
    async fn write<T>(&self, write: impl Future<Output = Result<T>>) -> Result<T> {
        let failure = Err(object_store::Error::Generic { store: "faulty", source: "an injected fault".into() });
        match (self.writes.fetch_add(1, Ordering::SeqCst), self.fault) {
            (number, Fault::FromThenOn) if number >= self.failing => failure,
            (number, Fault::LostAnswer) if number == self.failing => write.await.and(failure),
            _ => write.await,
        }
    }
}

#[async_trait]
impl ObjectStore for Faulty {
    async fn put_opts(&self, path: &Path, payload: PutPayload, options: PutOptions) -> Result<PutResult> {
        self.write(self.inner.put_opts(path, payload, options)).await
    }

    async fn put_multipart_opts(&self, path: &Path, options: PutMultipartOptions) -> Result<Box<dyn MultipartUpload>> {
        self.write(self.inner.put_multipart_opts(path, options)).await
    }

    async fn copy_opts(&self, from: &Path, to: &Path, options: CopyOptions) -> Result<()> {
        self.write(self.inner.copy_opts(from, to, options)).await
    }

    async fn rename_opts(&self, from: &Path, to: &Path, options: RenameOptions) -> Result<()> {
        self.write(self.inner.rename_opts(from, to, options)).await
    }

    fn delete_stream(&self, paths: BoxStream<'static, Result<Path>>) -> BoxStream<'static, Result<Path>> {
        let store = self.clone();
        let delete = move |path: Path| {
            let store = store.clone();
            async move {
                store.write(object_store::ObjectStoreExt::delete(&store.inner, &path)).await.map(|()| path.clone())
            }
        };
        paths.and_then(delete).boxed()
    }

    async fn get_opts(&self, path: &Path, options: GetOptions) -> Result<GetResult> {
        self.inner.get_opts(path, options).await
    }

    fn list(&self, prefix: Option<&Path>) -> BoxStream<'static, Result<ObjectMeta>> {
        self.inner.list(prefix)
    }

    async fn list_with_delimiter(&self, prefix: Option<&Path>) -> Result<ListResult> {
        self.inner.list_with_delimiter(prefix).await
    }
}

const PIPELINE: &str = "use = []
[sources.a]\npath = '*.csv'\ntimezone = 'UTC'\nchannels.co2.unit = 'ppm'
[stages.daily]\nscope = 'day'\nsql = 'select sum(value) as total from samples'
[stages.overall]\nsql = 'select sum(total) as total from daily'";

/// From the first state to the second, one day changes, one goes, and one comes with a rejected row.
fn write_logs(folder: &FilePath, is_changed: bool) {
    let log = |day: u32, rest: &str| format!("time,co2\n2024-05-{day} 09:00:00,{rest}\n");
    let _ = fs::remove_file(folder.join(if is_changed { "gone.csv" } else { "new.csv" }));
    fs::write(folder.join("same.csv"), log(14, "1")).unwrap();
    fs::write(folder.join("changed.csv"), log(14, if is_changed { "20.5" } else { "10" })).unwrap();
    match is_changed {
        true => {
            fs::write(folder.join("new.csv"), log(18, "400\n2024-05-18 09:00:01,0\n2024-05-18 09:00:61x,7")).unwrap()
        }
        false => fs::write(folder.join("gone.csv"), log(16, "300")).unwrap(),
    }
}

async fn tables(pipeline: &Pipeline) -> crate::Result<BTreeMap<String, String>> {
    let session = Session::local(vec![Attached::at("public", &pipeline.output).await?], Default::default())?;
    assert_eq!(session.outputs[0].manifest.unfinished_run, None);
    let mut all = BTreeMap::new();
    for table in ["samples", "daily", "overall", "rejected_rows"] {
        let text = crate::export::rows::table_text(&[session.rows(&format!("select * from {table}")).await?])?;
        let mut lines: Vec<&str> = text.lines().collect();
        lines.sort_unstable();
        all.insert(table.to_owned(), lines.join("\n"));
    }
    Ok(all)
}

#[test]
fn each_write_fails_in_turn() {
    let (folder, options) = (tempfile::tempdir().unwrap(), Options::default());
    fs::write(folder.path().join("pipeline.toml"), PIPELINE).unwrap();
    let mut pipeline = Pipeline::load(folder.path()).unwrap();
    let work = async || {
        let mut clean = Vec::new();
        for is_changed in [false, true] {
            pipeline.set_output(&format!("{}/clean-{is_changed}", folder.path().display()))?;
            write_logs(folder.path(), is_changed);
            super::run(&pipeline, &options).await?;
            clean.push(tables(&pipeline).await?);
        }
        assert!(clean[1]["overall"].contains("421.5"));
        for fault in [Fault::FromThenOn, Fault::LostAnswer] {
            for failing in 0.. {
                pipeline.set_output(&format!("{}/{fault:?}-{failing}", folder.path().display()))?;
                write_logs(folder.path(), false);
                super::run(&pipeline, &options).await?;
                write_logs(folder.path(), true);
                let store = Faulty { inner: Arc::default(), writes: Arc::default(), failing, fault };
                let outcome =
                    run_in(Folder::on_store(&pipeline.output, Arc::new(store.clone()))?, &pipeline, &options).await;
                if store.writes.load(Ordering::SeqCst) <= failing {
                    assert!(outcome.is_ok() && failing > 30);
                    break;
                }
                assert!(outcome.is_err(), "{fault:?} {failing}");
                // Where the answer was lost, the logs also go back to how they were, which no stale record may hide.
                let is_changed = matches!(fault, Fault::FromThenOn);
                write_logs(folder.path(), is_changed);
                super::run(&pipeline, &options).await?;
                let (found, expected) = (tables(&pipeline).await?, &clean[usize::from(is_changed)]);
                assert_eq!(&found, expected, "{fault:?} {failing}");
            }
        }
        Ok(())
    };
    options.limits.block_on(work).unwrap();
}
