"""The tables of `databases.py`, in SQLAlchemy's ORM."""

from sqlalchemy import Column, DateTime, ForeignKey, Integer, String, Table, Uuid
from sqlalchemy.orm import DeclarativeBase, relationship


class Base(DeclarativeBase):
    pass


class Person(Base):
    __tablename__ = "person"
    id = Column(String, primary_key=True)


class Issue(Base):
    __tablename__ = "issue"
    id = Column(Integer, primary_key=True)
    org, folder, author, title = (Column(String) for _ in range(4))
    project_id, number = Column(Integer), Column(Integer)
    team = Column(Uuid)
    due = Column(DateTime)
    parent_id = Column(ForeignKey("issue.id"))
    parent = relationship("Issue", remote_side=id)
    comments = relationship("Comment", back_populates="issue", cascade="all, delete-orphan")
    watchers = relationship(
        Person,
        Table(
            "watcher",
            Base.metadata,
            Column("issue_id", ForeignKey("issue.id")),
            Column("person_id", ForeignKey("person.id")),
        ),
    )


class Comment(Base):
    __tablename__ = "comment"
    id = Column(Integer, primary_key=True)
    issue_id = Column(ForeignKey("issue.id"))
    issue = relationship(Issue, back_populates="comments")
    author = Column(String)
